import { createHash } from 'node:crypto'
import { isJsonType } from '../../../shared/media-type'
import { parseQuery } from '../../../shared/query'
import { isPlainObject } from '../../../shared/values'
import { toField } from '../../masking/fields'
import { MASK } from '../../masking/secrets'
import type { Secrets } from '../../masking/secrets'
import { parseBody } from '../request-body'
import type { Censor } from './censor'
import type { RecordedRequest } from './format'
import { isReadableJson, parseExactly } from './json-text'

interface Request {
  method: string
  base?: string
  path: string
  search: string
  type?: string
  body?: string | Uint8Array
}

/** `hooked` knows the names that the app's hooks have set. */
export async function describeRequest(censor: Censor, hooked: Secrets, request: Request): Promise<RecordedRequest> {
  const { method, base, path, search, type, body } = request

  /** `path` is the names that lead to the value. */
  function hide(value: unknown, path: string[]): unknown {
    if (Array.isArray(value)) return value.map(item => hide(item, path))
    if (isPlainObject(value)) {
      const below = (name: string): string[] => [...path, ...toField(name, '').path]
      return Object.fromEntries(Object.entries(value).map(([name, item]) => [censor.text(name), hide(item, below(name))]))
    }
    const text = String(value)
    if (hooked.covers({ path, value: text, isNumber: typeof value !== 'string' })) return MASK
    const hidden = censor.text(text)
    return hidden === text ? value : hidden
  }

  async function describeBody(bytes: Uint8Array): Promise<unknown> {
    if (hooked.coversBody) return MASK
    const value = await parseBody(bytes, type, text => isReadableJson(text) ? parseExactly(text) : text)
    if (value instanceof FormData) return hide(await describeForm(value), [])
    if (value instanceof Uint8Array) return digestOf(value)
    return typeof value === 'string' && !isJsonType(type) ? censor.body(value, type ?? '') : hide(value, [])
  }

  return {
    method,
    base: base && censor.text(base),
    path: censor.text(path.slice(1)),
    query: search ? hide(parseQuery(search), []) as RecordedRequest['query'] : undefined,
    body: body?.length ? await describeBody(Buffer.from(body)) : undefined,
  }
}

/** Without the boundary, which differs each time. */
async function describeForm(form: FormData): Promise<object> {
  const fields = new Map<string, unknown[]>()
  for (const [name, value] of form) {
    if (!fields.has(name)) fields.set(name, [])
    fields.get(name)!.push(typeof value === 'string' ? value : await describeFile(value))
  }
  return Object.fromEntries([...fields].map(([name, parts]) => [name, parts.length === 1 ? parts[0] : parts]))
}

async function describeFile(file: File): Promise<object> {
  return { file: file.name, content: digestOf(new Uint8Array(await file.arrayBuffer())) }
}

function digestOf(bytes: Uint8Array): string {
  return `sha256:${createHash('sha256').update(bytes).digest('hex')}`
}
