import { encodingOf } from '../../../shared/file-encoding'

/** A body as text that can be searched, and turned into the same bytes again. */
export interface BodyText {
  text: string
  /** Absent for UTF-8, which is stored as text. */
  encode?: (text: string) => Buffer
}

/** Gives nothing for a body that is no text. */
export function readBodyText(body: Uint8Array): BodyText | undefined {
  const text = body.includes(0) ? undefined : decodeUtf8(body)
  if (text !== undefined) return { text }

  const found = readEncoded(Buffer.from(body))
  return isText(found.text) ? found : undefined
}

function isText(text: string): boolean {
  // Any control character but white space and the escape, which ISO 2022 uses.
  // eslint-disable-next-line no-control-regex
  return !/[\0-\x08\x0E-\x1A\x1C-\x1F]/.test(text)
}

function decodeUtf8(body: Uint8Array): string | undefined {
  try {
    return new TextDecoder('utf-8', { fatal: true, ignoreBOM: true }).decode(body)
  }
  catch {
    return undefined
  }
}

/** Names and tokens are ASCII, so Latin-1 serves for every code page: it keeps each byte as it is. */
function readEncoded(bytes: Buffer): Required<BodyText> {
  const isUtf16 = encodingOf(bytes) !== 'utf-8' && bytes.length % 2 === 0
  if (!isUtf16) return { text: bytes.toString('latin1'), encode: text => Buffer.from(text, 'latin1') }

  const isBigEndian = encodingOf(bytes) === 'utf-16be'
  const reorder = (units: Buffer): Buffer => isBigEndian ? units.swap16() : units
  return { text: reorder(bytes).toString('utf16le'), encode: text => reorder(Buffer.from(text, 'utf16le')) }
}
