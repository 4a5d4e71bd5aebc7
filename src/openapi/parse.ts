import yaml from 'js-yaml'
import type { Untyped } from '../runtime/shared/types'
import { SchemaError } from './document'
import type { Document } from './document'

/** JSON's types and `<<` merges. YAML's default schema would turn a version such as 2024-01-01 into a Date. */
const YAML_SCHEMA = yaml.CORE_SCHEMA.extend({ implicit: [(yaml as Untyped).types.merge] })

export function parseDocument(bytes: Uint8Array, location: string): Document {
  const text = decode(bytes, location).replace(/\r\n?/g, '\n')
  if (/^\s*</.test(text)) throw new SchemaError(location, '', 'it is an HTML or XML page, not JSON or YAML. Use the address of the raw document.')

  const document = parseText(text, location)
  if (!document || typeof document !== 'object') throw new SchemaError(location, '', 'it is empty, or holds no object.')
  return document
}

function parseText(text: string, location: string): Document | undefined {
  try {
    return JSON.parse(text)
  }
  catch {
    // JSON is YAML too, and this parser says where a fault is.
  }
  try {
    return yaml.load(text, { schema: YAML_SCHEMA }) as Document
  }
  catch (error) {
    const { mark, reason, message } = error as yaml.YAMLException
    throw new SchemaError(location, mark ? `line ${mark.line + 1}, column ${mark.column + 1}` : '', `${reason ?? message}.`)
  }
}

/** The first character is ASCII or a byte-order mark, which gives the encoding away (YAML 1.2, 5.2). */
function decode(bytes: Uint8Array, location: string): string {
  const [first, second] = bytes
  const encoding = (first === 0xFF && second === 0xFE) || (first && second === 0) ? 'utf-16le' : (first === 0xFE && second === 0xFF) || first === 0 ? 'utf-16be' : 'utf-8'
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes)
  }
  catch {
    const line = new TextDecoder(encoding).decode(bytes).split('\uFFFD')[0]!.split('\n').length
    throw new SchemaError(location, `line ${line}`, `it is not valid ${encoding.toUpperCase()}. Save it as UTF-8.`)
  }
}
