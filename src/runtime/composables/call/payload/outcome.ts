/** In the payload, before the key of a call. It holds the outcomes of equal calls, in the order in which they were made. */
export const OUTCOMES = '$calls:'

/** How a `$name` call ended during SSR: with a reply, or with the message of a failure. */
export type Outcome = RecordedReply | string

export interface RecordedReply {
  /** In dev, the endpoint and the path, for a warning. */
  call?: string
  head: ResponseInit
  data?: unknown
  /** `data` holds the bytes of a `Blob` of this type. */
  blobType?: string
  /** In place of `data`: the body as it came, which the browser parses and takes through the hooks itself. */
  text?: string
}

/** The data of a payload, as far as it holds outcomes. */
export type Outcomes = Record<string, (Outcome | undefined)[] | undefined>
