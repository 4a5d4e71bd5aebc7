/** In a payload's data, before a data key: what the server says of the value under that key. */
const NOTE = '$note:'

export interface Note {
  /** The key of the call that the value is for, unless the data key ends with it. */
  call?: string
  /** The HTML shows a value that the payload does not hold. */
  isLeftOut?: boolean
  /** The value is `undefined`, which otherwise means that there is none. */
  isEmpty?: boolean
  /** The value is known to be the API's reply. */
  isReply?: boolean
  isPersonal?: boolean
  /** Whom it may answer later: any equal call, or only this use of it. */
  answers?: 'call' | 'site'
  /** When the reply was given, by the server's clock. Only a page that may be stored has it. */
  time?: number
}

type PayloadData = Record<string, unknown>

/** As text, since the payload holds equal texts once, and most notes of a page are equal. */
export function writeNote(data: PayloadData, dataKey: string, note: Note): void {
  data[NOTE + dataKey] = JSON.stringify(note)
}

export function readNote(data: PayloadData, dataKey: string): Note | undefined {
  const written = data[NOTE + dataKey] as string | undefined
  return written ? JSON.parse(written) : undefined
}

/** Whether the server has made the value under a data key for that call. */
export function isForCall(data: PayloadData, dataKey: string, callKey: string): boolean {
  const note = readNote(data, dataKey)
  return !!note && (note.call ?? dataKey).endsWith(callKey)
}
