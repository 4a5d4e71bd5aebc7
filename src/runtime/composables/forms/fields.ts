import type { ApiRequestOptions } from '../../requests/types'
import { isPlainObject } from '../../shared/values'

/** Each part of a call's input, by a name such as `address.city` or `query.page`. The whole body is at `''`. */
export type Fields = Map<string, unknown>

/** What Django and Rails put in a field's place, for a message about the object itself. */
const WHOLE_OBJECT_RE = /^(?:non_field_errors|__all__|base)$/

export function fieldsOf({ body, query, path }: ApiRequestOptions): Fields {
  const fields: Fields = new Map()

  function add(field: string, value: unknown): void {
    const isForm = value instanceof FormData || value instanceof URLSearchParams
    fields.set(field, isForm ? [...value] : value)
    const parts = isForm ? value : isBranch(value) ? Object.entries(value) : []
    for (const [name, part] of parts) add(join(field, name), part)
  }
  add('query', query)
  add('path', path)
  add('', body)
  return fields
}

/** The name under which an issue of a call's body, query or path is shown. */
export function fieldAt(part: string | undefined, path: string): string {
  return !part || part === 'body' ? path : join(part, path)
}

/** Returns the function that finds the form's own name for a field that the API has spelled in its way. */
export function createNamer(fields: Fields): (spelled: string) => string {
  const byLooseName = new Map([...fields.keys()].map(field => [toLoose(stepsOf(field)), field]))
  const wrapper = findWrapper(fields.get(''))

  return (spelled) => {
    if (fields.has(spelled)) return spelled
    const written = stepsOf(spelled)
    const isUnwrapped = wrapper && !byLooseName.has(toLoose(written.slice(0, 1))) && !WHOLE_OBJECT_RE.test(spelled)
    const steps = isUnwrapped && byLooseName.has(toLoose([wrapper, written[0]!])) ? [wrapper, ...written] : written

    let known = steps.length
    while (known && !byLooseName.has(toLoose(steps.slice(0, known)))) known--
    const parent = known ? byLooseName.get(toLoose(steps.slice(0, known)))! : ''
    const value = fields.get(parent)
    // Below a text or a number, FastAPI names the member of a union that was tried.
    if (parent && value != null && !isBranch(value)) return parent

    const missing = steps.slice(known).filter(step => !WHOLE_OBJECT_RE.test(step))
    const hasCapitals = isPlainObject(value) && Object.keys(value).some(name => /^[A-Z]/.test(name))
    return missing.map(step => hasCapitals ? step : step.replace(/^[A-Z](?=[a-z])/, first => first.toLowerCase())).reduce(join, parent)
  }
}

/** Rails takes `{ user: { email } }`, and names that field `email`. */
function findWrapper(body: unknown): string | undefined {
  const names = isPlainObject(body) ? Object.keys(body) : []
  return names.length === 1 ? names[0] : undefined
}

/** ASP.NET begins with `$` where it could not read the JSON. */
function stepsOf(field: string): string[] {
  return field.replace(/^\$(?![^.[])/, '').split(/[.[\]]/, 32).filter(Boolean)
}

/** The same for `FirstName` and `first_name`, and for Rails' `address_attributes` and `address`. */
function toLoose(steps: string[]): string {
  return steps.map(step => step.toLowerCase().replace(/_attributes$|[_-]/g, '')).join('.')
}

function isBranch(value: unknown): value is object {
  return Array.isArray(value) || isPlainObject(value)
}

function join(parent: string, name: string): string {
  return parent && name ? `${parent}.${name}` : parent || name
}
