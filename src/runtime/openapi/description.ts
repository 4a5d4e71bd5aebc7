// How a schema's operations go over the wire. The build makes these, the callers write by them, and the proxy reads by them.

/** What a value may be. An integer is a number. */
export type Kind = 'string' | 'number' | 'boolean' | 'null' | 'array' | 'object'

type StyleName = 'simple' | 'label' | 'matrix' | 'form' | 'spaceDelimited' | 'pipeDelimited' | 'tabDelimited'

/** An OpenAPI `style`, with a `*` after it for `explode`. `json` is for a value that is written as JSON. */
export type Style = 'json' | 'deepObject' | StyleName | `${StyleName}*`

/** How one value is written: a parameter, or a field of a form. */
export interface Writing {
  style: Style
  /** Absent if it may be anything. */
  kinds?: Kind[]
}

export interface Field extends Writing {
  name: string
  required?: boolean
  /** The names that an exploded object's properties take for themselves. */
  keys?: string[]
  /** Such an object has other properties too, which take the names that nothing else has. */
  isOpen?: boolean
}

export type Writings = Record<string, Writing>

export interface BodyWire {
  /** The media types that the operation takes. */
  types: string[]
  /** What its JSON may be, if that is a string, a number or a boolean too. */
  kinds?: Kind[]
  /** For a URL-encoded body. */
  fields?: Writings
  /** For a multipart body: the parts that have a style, and those that have a content type. */
  parts?: Record<string, Writing | string>
}

/** What a caller needs to know of an operation, beyond what it would do anyway. For most that is nothing. */
export interface Wire {
  path?: Writings
  query?: Writings
  /** The path's template has a query with placeholders. */
  hasQueryTemplate?: boolean
  body?: BodyWire
  /** For calls that skip the proxy, which adds it to the others. */
  accept?: string
}

export interface Templated {
  /** In upper case. */
  method: string
  template: string
}

/** What the proxy knows of each operation, with or without `validate`. */
export interface OperationFacts extends Templated {
  accept?: string
  /** The type that its body has, if it takes only JSON. */
  jsonType?: string
  /** With `'schema'` in `allowHeaders`: those that it declares, in lower case. */
  headers?: string[]
  /** With `'schema'` in `allowQuery`: the patterns of the keys that it declares. */
  keys?: string[]
}

export const DELIMITERS: Record<string, string> = { spaceDelimited: '%20', pipeDelimited: '%7C', tabDelimited: '%09' }

export function kindOf(value: unknown): Kind {
  if (value === null) return 'null'
  return Array.isArray(value) ? 'array' : typeof value as Kind
}
