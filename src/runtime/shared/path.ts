import type { PathParams } from './types'

/** Its message holds nothing but the app's own code, so a page may show it. */
export class PathError extends TypeError {}

export function fillPath(template: string, params?: PathParams): string {
  if (typeof template !== 'string') throw new TypeError(`The path must be a string, not ${template}.`)

  // Braces after the `?` belong to a query that was written by hand.
  return template.replace(/\?.*|\{([^{}/?"]+)\}/gs, (match, name?: string) => {
    if (!name) return match
    const value = String(params?.[name] ?? '')
    if (isEmptyOrDots(value)) {
      throw new PathError(
        `The path parameter "${name}" of "${template}" is missing or invalid. Give it in the option \`path\`.`,
      )
    }
    return encodeURIComponent(value)
  })
}

/** Such a segment would address another resource, and no encoding prevents that. */
export function isEmptyOrDots(segment: string): boolean {
  return /^\.{0,2}$/.test(segment)
}

export function joinPath(base: string, path: string): string {
  const addsNoSegment = /^(?:\?|$)/.test(path)
  return addsNoSegment ? base + path : `${base.replace(/\/$/, '')}/${path.replace(/^\//, '')}`
}

export function withoutFinalSlashes(path: string): string {
  let end = path.length
  while (path[end - 1] === '/') end--
  return path.slice(0, end)
}

/** The path without its query and outer slashes, as invalidation compares it. */
export function resourceOf(path: string): string {
  return withoutFinalSlashes(path.split(/[?#]/, 1)[0]!).replace(/^\/+/, '')
}

/** The collection that a resource belongs to. */
export function parentOf(resource: string): string {
  return resource.slice(0, Math.max(0, resource.lastIndexOf('/')))
}

export function isWithin(resource: string, parent: string): boolean {
  return !parent || `${resource}/`.startsWith(`${parent}/`)
}

/** A write changes its own resource, what lies below it, and the collection that it belongs to. */
export function isChangedBy(resource: string, written: string): boolean {
  return isWithin(resource, written) || resource === parentOf(written)
}
