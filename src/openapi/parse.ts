import yaml from 'js-yaml'
import { encodingOf } from '../runtime/shared/file-encoding'
import { SchemaError } from './document'
import type { Document } from './nodes'

/** js-yaml's declarations leave this export out. */
const { types } = yaml as unknown as { types: { merge: yaml.Type } }

/** JSON's types and `<<` merges. YAML's default schema would turn a version such as 2024-01-01 into a Date. */
const YAML_SCHEMA = yaml.CORE_SCHEMA.extend({ implicit: [types.merge] })

export function parseDocument(bytes: Uint8Array, location: string): Document {
  const text = decode(bytes, location).replace(/\r\n?/g, '\n')
  if (/^\s*</.test(text)) {
    throw new SchemaError(location, '', 'it is an HTML or XML page, not JSON or YAML. Use the address of the raw document.')
  }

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
    const place = mark ? `line ${mark.line + 1}, column ${mark.column + 1}` : ''
    throw new SchemaError(location, place, `${reason ?? message}.`)
  }
}

function decode(bytes: Uint8Array, location: string): string {
  const encoding = encodingOf(bytes)
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes)
  }
  catch {
    const line = new TextDecoder(encoding).decode(bytes).split('\uFFFD')[0]!.split('\n').length
    throw new SchemaError(location, `line ${line}`, `it is not valid ${encoding.toUpperCase()}. Save it as UTF-8.`)
  }
}
