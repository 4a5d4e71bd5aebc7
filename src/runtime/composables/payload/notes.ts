/* What the server tells the browser beside the data. Each is the start of a key in the payload's data. */

/** Before a data key: the HTML shows a result that the payload does not hold. */
export const LEFT_OUT = '$left:'

/** Before the key of a call: a write has made its reply old while the page was rendered. */
export const OUTDATED = '$outdated:'

/** Before the key of a call: it was made for data with a `key` of the app's own, which does not say so itself. */
export const KEYED = '$keyed:'
