/** In a payload's data, before a data key: what the server says of the value under that key. */
const NOTE = '$note:'

export interface Note {
  /** The key of the call that the value is for. */
  call: string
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

/** The usual note is written as its call alone, which makes the page smaller and cheaper to write. */
export function writeNote(data: PayloadData, dataKey: string, note: Note): void {
  const isUsual = note.isReply && note.answers === 'call' && !note.isEmpty && !note.isPersonal && !note.time
  data[NOTE + dataKey] = isUsual ? note.call : note
}

export function readNote(data: PayloadData, dataKey: string): Note | undefined {
  const written = data[NOTE + dataKey] as Note | string | undefined
  return typeof written === 'string' ? { call: written, isReply: true, answers: 'call' } : written
}
