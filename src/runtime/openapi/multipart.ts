import { JSON_TYPE } from '../shared/body'
import { essenceOf, isJsonType } from '../shared/media-type'
import { toText } from '../shared/query'
import { toFields } from '../shared/query-formats'
import type { Query, QueryFormat } from '../shared/types'
import { isPlainObject } from '../shared/values'
import type { BodyWire } from './description'
import { itemsOf, writePairs } from './styles'

interface Part {
  name: string
  value: string | Blob
  /** For text that is not plain. */
  type?: string
}

type Declared = NonNullable<BodyWire['parts']>

/** Writes an object as the parts that the schema declares (OpenAPI 3.1, 4.8.15). `null` is left out. */
export function writeMultipart(type: string, values: Query, declared: Declared, format?: QueryFormat): FormData | Blob {
  const parts = Object.entries(values).flatMap(([name, value]) => {
    return value == null ? [] : partsOf(name, value, Object.hasOwn(declared, name) ? declared[name] : undefined, format)
  })
  if (essenceOf(type) !== 'multipart/form-data' || parts.some(part => part.type)) return toBlob(type, parts)

  const form = new FormData()
  for (const { name, value } of parts) form.append(name, value)
  return form
}

function partsOf(name: string, value: unknown, declared: Declared[string] | undefined, format?: QueryFormat): Part[] {
  if (typeof declared === 'string') return itemsOf(value).map(item => toPart(name, item, declared))
  if (declared) return [...new URLSearchParams(writePairs(name, value, declared).join('&'))].map(pair => toPart(...pair))
  return toFields({ [name]: value }, format).flatMap(([field, items]) => itemsOf(items).map(item => toPart(field, item)))
}

function toPart(name: string, value: unknown, declared?: string): Part {
  if (value instanceof Blob) {
    const needsType = declared && !value.type
    return { name, value: needsType ? new File([value], filenameOf(value), { type: declared }) : value }
  }
  const isStructured = isPlainObject(value) || Array.isArray(value)
  const type = declared ?? (isStructured ? JSON_TYPE : undefined)
  return { name, value: isStructured || isJsonType(type) ? JSON.stringify(value) : toText(value), type }
}

function filenameOf(blob: Blob): string {
  return (blob as File).name ?? 'blob'
}

/** `FormData` can give a part a type only by making it a file, which servers then keep apart from the fields. */
function toBlob(type: string, parts: Part[]): Blob {
  const boundary = `partyline-${crypto.getRandomValues(new Uint32Array(4)).join('')}`
  const chunks = parts.flatMap(part => [`--${boundary}\r\n${headOf(part)}\r\n\r\n`, part.value, '\r\n'])
  return new Blob([...chunks, `--${boundary}--\r\n`], { type: `${essenceOf(type)}; boundary=${boundary}` })
}

function headOf({ name, value, type }: Part): string {
  const disposition = `Content-Disposition: form-data; name="${escapeName(name)}"`
  if (typeof value === 'string') return type ? `${disposition}\r\nContent-Type: ${type}` : disposition
  const fileType = value.type || 'application/octet-stream'
  return `${disposition}; filename="${escapeName(filenameOf(value))}"\r\nContent-Type: ${fileType}`
}

/** As a browser does (HTML, "multipart/form-data encoding algorithm"). */
function escapeName(name: string): string {
  return name.replace(/["\r\n]/g, encodeURIComponent)
}
