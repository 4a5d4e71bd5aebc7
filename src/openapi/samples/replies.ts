import { sample } from 'openapi-sampler'
import { itemsOf } from '../../runtime/server/mocks/sample-items'
import type { Sample, SampleBody } from '../../runtime/server/mocks/types'
import { isHeaderValue, TOKEN_RE } from '../../runtime/server/policy/headers'
import { JSON_TYPE } from '../../runtime/shared/body'
import { essenceOf, isEventStreamType, isJsonType } from '../../runtime/shared/media-type'
import { isBodiless } from '../../runtime/shared/response'
import { deref, escapePointer } from '../document'
import type { Document, MediaNode, ReplyNode } from '../nodes'
import type { Operation } from '../operations'
import { closureOf, isFile, kindsOf } from '../schemas'
import type { Warnings } from '../warnings'
import { typesOf } from '../wires'
import { pageFactFor } from './names'
import { sampleValue } from './values'

/** These would frame the body wrongly, or lead to a next page that is the same again. */
const UNSAMPLED_HEADER_RE = /^(?:content-(?!disposition)|transfer-encoding|connection|link$|location$)/

const MAX_XML_DEPTH = 4

/** The reply of each operation that declares a success or a redirect. */
export function sampleReplies(document: Document, operations: Operation[], warnings: Warnings): Sample[] {
  return operations.flatMap(({ method, path, node: { responses = {} } }) => {
    // `2XX` sorts after the numbers.
    const statuses = Object.keys(responses).filter(status => /^(?:2\d\d|2XX|30[12378])$/i.test(status))
    const declared = statuses.sort()[0] ?? 'default'
    const reply = deref(document, responses[declared])
    if (!reply) return []

    const status = Number(declared) || 200
    try {
      const bodies = isBodiless(status) ? [] : sampleBodies(document, reply)
      const headers = sampleHeaders(document, reply, bodies)
      return { method: method.toUpperCase(), template: path, status, headers, bodies }
    }
    catch {
      warnings.add('unsampled', `#/paths/${escapePointer(path)}/${method}`)
      return []
    }
  })
}

function sampleHeaders(document: Document, { headers = {} }: ReplyNode, [body]: SampleBody[]): Sample['headers'] {
  const listed = body && isJsonType(body.type) ? itemsOf(JSON.parse(body.text))?.length : undefined
  const entries = Object.entries(headers).flatMap(([written, node]) => {
    const name = written.toLowerCase()
    const header: MediaNode & { required?: boolean } = deref(document, node) ?? {}
    const fact = listed && pageFactFor(name, listed)
    if (fact === null) return []
    const value = fact ?? exampleOf(document, header) ?? (header.required ? sampleValue(document, header.schema ?? {}) : undefined)
    const isUsable = value != null && TOKEN_RE.test(name) && !UNSAMPLED_HEADER_RE.test(name) && isHeaderValue(String(value))
    return isUsable ? [[name, String(value)]] : []
  })
  return Object.fromEntries(entries)
}

function sampleBodies(document: Document, { content = {} }: ReplyNode): SampleBody[] {
  const bodies = typesOf(content).map((declared) => {
    const media = deref(document, content[declared]) ?? {}
    const type = declared.includes('*') ? chooseType(document, declared, media) : declared
    return { type, text: sampleText(document, type, media) }
  })
  return [...bodies.filter(({ type }) => isJsonType(type)), ...bodies.filter(({ type }) => !isJsonType(type))]
}

/** For a range of types. */
function chooseType(document: Document, range: string, { schema }: MediaNode): string {
  if (range.startsWith('text/')) return 'text/plain'
  const mayBeJson = /^(?:\*|application)\//.test(range) && !closureOf(document, schema).some(isFile)
  return mayBeJson ? JSON_TYPE : 'application/octet-stream'
}

function sampleText(document: Document, type: string, media: MediaNode): string {
  const { schema, itemSchema } = media
  const example = exampleOf(document, media)
  if (isJsonType(type)) {
    return JSON.stringify(example === undefined ? sampleValue(document, schema ?? {}) : fromText(document, example, media))
  }
  if (typeof example === 'string') return example
  if (/[/+]xml$/.test(essenceOf(type)) && schema) return sampleXml(document, media)

  const value = example ?? sampleValue(document, itemSchema ?? schema ?? { type: 'string' })
  if (isEventStreamType(type)) return toEvents(value, { isEvent: !!itemSchema })
  if (/ndjson|jsonl/.test(type)) return [value].flat().map(item => `${JSON.stringify(item)}\n`).join('')
  return toText(value)
}

function exampleOf(document: Document, { example, examples }: MediaNode): unknown {
  const listed = Object.values(examples ?? {}).map(node => deref(document, node))
  const values = listed.map(node => node?.dataValue ?? node?.value ?? node?.serializedValue)
  return [example, ...values].find(value => value !== undefined)
}

/** Authors often give the example of an object as its JSON. */
function fromText(document: Document, example: unknown, { schema }: MediaNode): unknown {
  if (typeof example !== 'string' || kindsOf(document, schema)?.includes('string')) return example
  try {
    return JSON.parse(example)
  }
  catch {
    return schema ? sampleValue(document, schema) : example
  }
}

function sampleXml(document: Document, { schema }: MediaNode): string {
  try {
    const options = { format: 'xml', skipWriteOnly: true, quiet: true, maxSampleDepth: MAX_XML_DEPTH } as const
    return String(sample(schema as object, options, document))
  }
  catch {
    // The operation's JSON must not be lost with it.
    return '<root/>'
  }
}

/** OpenAPI 3.2 describes an event with its fields. Before that, authors described its data. */
function toEvents(value: unknown, { isEvent }: { isEvent: boolean }): string {
  return [value].flat().map((item) => {
    const { event, data = item } = (isEvent ? item ?? {} : {}) as { event?: unknown, data?: unknown }
    const name = typeof event === 'string' ? [`event: ${event.replace(/[\r\n]/g, ' ')}`] : []
    const lines = toText(data).split(/\r\n?|\n/).map(line => `data: ${line}`)
    return `${[...name, ...lines].join('\n')}\n\n`
  }).join('')
}

function toText(value: unknown): string {
  return typeof value === 'string' ? value : JSON.stringify(value)
}
