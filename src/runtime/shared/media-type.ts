const PARAMETER_RE = /;\s*([^\s;="]+)=(?:"((?:[^"\\]|\\.)*)"?|([^\s;]*))/g

/**
 * The type and subtype of a `Content-Type`, in lower case.
 * What its parameters say has no bearing on it (RFC 9110, 8.3.1).
 */
export function essenceOf(contentType: string | null | undefined): string {
  return contentType?.split(';', 1)[0]!.trim().toLowerCase() ?? ''
}

/** The first parameter of a name, which is given in lower case. A `Link` writes its parameters the same way. */
export function parameterOf(header: string | null | undefined, wanted: string): string | undefined {
  if (!header?.includes(';')) return
  for (const [, name, quoted, token] of header.matchAll(PARAMETER_RE)) {
    if (name!.toLowerCase() === wanted) return token ?? quoted!.replace(/\\(.)/g, '$1')
  }
}

export function isJsonType(contentType: string | null | undefined): boolean {
  return /[/+]json$/.test(essenceOf(contentType))
}

export function isFormType(contentType: string | null | undefined): boolean {
  return essenceOf(contentType) === 'application/x-www-form-urlencoded'
}

export function isMultipart(contentType: string | null | undefined): boolean {
  return essenceOf(contentType).startsWith('multipart/')
}

export function isEventStreamType(contentType: string | null | undefined): boolean {
  return essenceOf(contentType) === 'text/event-stream'
}

/** The one of `declared` that a type falls under: the type itself before a range, such as `image/*` or `application/*+json`. */
export function findType(declared: string[], contentType: string | null | undefined): string | undefined {
  const type = essenceOf(contentType)
  const [group, subtype = ''] = type.split('/')
  const candidates = [type, `${group}/*+${subtype.split('+').at(-1)}`, `${group}/*`, '*/*']
  return candidates.map(candidate => declared.find(one => essenceOf(one) === candidate)).find(Boolean)
}
