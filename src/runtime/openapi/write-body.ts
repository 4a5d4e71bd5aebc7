import { isBinary, JSON_TYPE } from '../shared/body'
import { isOpaque } from '../shared/key'
import { essenceOf, findType, isFormType, isJsonType, isMultipart } from '../shared/media-type'
import type { ResolvedCallOptions } from '../shared/types'
import { isPlainObject, isStream } from '../shared/values'
import type { BodyWire } from './description'
import { writeMultipart } from './multipart'
import { isJsonOf, writePairs } from './styles'

const BYTES_TYPE = 'application/octet-stream'

/** Chooses the one of an operation's types that can carry the call's body, and has it written as that. */
export function prepareBody(wire: BodyWire | undefined, options: ResolvedCallOptions): void {
  const { body, bodyFormat, headers } = options
  if (body == null || body instanceof FormData || body instanceof URLSearchParams) return

  const named = headers.get('content-type') ?? (bodyFormat === 'multipart' ? 'multipart/form-data' : undefined)
  const isRaw = body instanceof Blob || isBinary(body) || isStream(body)
  const holdsFile = !isRaw && isOpaque(body)
  const type = named ?? (wire && !bodyFormat ? chooseType(wire, body, { isRaw, holdsFile }) : undefined)

  if (type && isMultipart(type) && isPlainObject(body) && !type.includes('boundary')) {
    headers.delete('content-type')
    options.bodyFormat = 'multipart'
    options._multipart = (values, format) => writeMultipart(type, values, wire?.parts ?? {}, format)
    return
  }
  if (holdsFile) throw new TypeError('The body holds a file, which only multipart can carry. The schema declares none for this call.')
  if (!wire || !type || bodyFormat) return

  // That is the type of a value anyway, unless the endpoint has configured another.
  if (type !== JSON_TYPE || isRaw || typeof body === 'string') headers.set('content-type', type)
  if (isJsonType(type) && typeof body === 'string' && !isJsonOf(body, wire.kinds)) options.bodyFormat = 'json'
  if (isFormType(type) && isPlainObject(body) && wire.fields) options.body = writeForm(body, wire)
}

function chooseType(
  { types, kinds }: BodyWire,
  body: unknown,
  traits: Record<'isRaw' | 'holdsFile', boolean>,
): string | undefined {
  const exact = types.filter(type => !type.includes('*'))
  const json = exact.find(type => essenceOf(type) === JSON_TYPE) ?? exact.find(isJsonType)
  const multipart = exact.find(isMultipart)
  const form = exact.find(isFormType)
  const others = exact.filter(type => !isJsonType(type) && !isMultipart(type) && !isFormType(type))

  if (traits.holdsFile) return multipart
  if (traits.isRaw) return chooseForBytes(body, types, others) ?? (body instanceof Blob && body.type ? undefined : json ?? form)
  if (typeof body !== 'string') return json ?? multipart ?? form ?? others[0]

  const isMeantAsJson = json && (isJsonOf(body, kinds) || kinds?.includes('string')) && !others.some(isPlainText)
  const isJsonText = json && isJsonOf(body, ['object', 'array'])
  return isMeantAsJson || isJsonText ? json : others.find(isPlainText) ?? others[0] ?? form ?? json
}

function isPlainText(type: string): boolean {
  return essenceOf(type) === 'text/plain'
}

/** A file keeps its own type if the operation takes that, or if it has to choose among several others. */
function chooseForBytes(body: unknown, declared: string[], others: string[]): string | undefined {
  const own = body instanceof Blob ? body.type : ''
  if (own && findType(declared, own)) return
  return others.find(type => essenceOf(type) === BYTES_TYPE) ?? (own && others.length > 1 ? undefined : others[0])
}

function writeForm(body: Record<string, unknown>, { fields = {} }: BodyWire): string {
  return Object.entries(body)
    .filter(([, value]) => value != null)
    .flatMap(([name, value]) => writePairs(name, value, Object.hasOwn(fields, name) ? fields[name]! : { style: 'form*' }))
    .join('&')
}
