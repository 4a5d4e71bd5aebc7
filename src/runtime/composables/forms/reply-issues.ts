import { unescapeStep } from '../../shared/pointer'
import { isPlainObject } from '../../shared/values'

/** What an API has said of one field. `field` is in the API's spelling, such as `Items[0].Name`. */
export interface NamedIssue {
  /** Where the field stands, if not in the body. */
  in?: string
  field: string
  message: string
}

/** RFC 9457 and JSON:API, FastAPI, the proxy's `INVALID_INPUT`, and RFC 7807. */
const LIST_NAMES = ['errors', 'detail', 'issues', 'invalid-params']

/** At the top of a reply, these are about the reply, unless the form has such a field. */
const ENVELOPE_NAMES = ['error', 'errors', 'message', 'messages', 'detail']

const MAX_DEPTH = 32

/** Reads the field errors in a reply's body. `hasField` says what the request's body has at its top. */
export function readIssues(reply: unknown, hasField: (name: string) => boolean): NamedIssue[] {
  // Django REST framework answers a list of items with a list.
  if (!isPlainObject(reply)) return Array.isArray(reply) ? readTree(reply) : []

  const listed = LIST_NAMES.flatMap(name => Array.isArray(reply[name]) ? reply[name].flatMap(readItem) : [])
  if (listed.length) return listed
  // Laravel and ASP.NET.
  if (isPlainObject(reply.errors) && !hasField('errors')) return readTree(reply.errors)
  // Django REST framework and Rails.
  return ENVELOPE_NAMES.some(name => name in reply && !hasField(name)) ? [] : readTree(reply)
}

function readItem(item: unknown): NamedIssue | [] {
  if (!isPlainObject(item)) return []
  const message = [item.detail, item.msg, item.message, item.reason, item.title].find(isText)
  if (!message) return []

  if (Array.isArray(item.loc)) return { in: String(item.loc[0]), field: item.loc.slice(1).join('.'), message }
  if (isText(item.in) && isText(item.path)) return { in: item.in, field: item.path, message }
  if (isText(item.source?.parameter)) return { in: 'query', field: item.source.parameter, message }
  if (isText(item.reason) && isText(item.name)) return { field: item.name, message }
  const pointer = item.pointer ?? item.source?.pointer
  return isText(pointer) ? { field: fromPointer(pointer), message } : []
}

/** RFC 6901, also as a URI's fragment. */
function fromPointer(pointer: string): string {
  const steps = (pointer.startsWith('#') ? decodeFragment(pointer) : pointer).split('/').slice(1)
  return steps.map(unescapeStep).join('.')
}

function decodeFragment(fragment: string): string {
  try {
    return decodeURIComponent(fragment)
  }
  catch {
    return fragment
  }
}

/** Objects and lists that end in lists of messages. One leaf of another kind, and it is no such tree. */
function readTree(tree: object): NamedIssue[] {
  const issues: NamedIssue[] = []

  function read(node: unknown, steps: string[]): boolean {
    if (!node || typeof node !== 'object' || steps.length > MAX_DEPTH) return false
    const holdsMessages = Array.isArray(node) && isText(node[0])
    if (holdsMessages) issues.push({ field: steps.join('.'), message: node[0] })
    return holdsMessages || Object.entries(node).every(([name, child]) => read(child, [...steps, name]))
  }
  return read(tree, []) ? issues : []
}

function isText(value: unknown): value is string {
  return typeof value === 'string'
}
