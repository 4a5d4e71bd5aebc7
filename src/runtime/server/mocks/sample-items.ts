import { isPlainObject } from '../../shared/values'

type Item = Record<string, unknown>

const ID_NAMES = ['id', 'uuid', 'slug']

/** How far down an envelope such as `{ data: { items } }` is searched. */
const MAX_DEPTH = 2

/** The objects in the outermost list of a reply. */
export function itemsOf(reply: unknown, depth = 0): Item[] | undefined {
  if (Array.isArray(reply)) return reply.length && reply.every(isPlainObject) ? reply : undefined
  if (!isPlainObject(reply) || depth === MAX_DEPTH || keysOf(reply, 'id').length) return
  return Object.values(reply).map(part => itemsOf(part, depth + 1)).find(Boolean)
}

/** Makes the sample of an item the one that a path's parameter asks for: the list's, or else one with that id. */
export function toAskedItem(sample: unknown, [name, value]: [string, string], listed: Item[] = []): unknown {
  if (!isPlainObject(sample)) return sample
  const [key] = keysOf(sample, name)
  if (!key) {
    const inner = Object.keys(sample).find(field => isPlainObject(sample[field]) && keysOf(sample[field], name).length)
    return inner ? { ...sample, [inner]: toAskedItem(sample[inner], [name, value], listed) } : sample
  }

  const found = listed.find(item => keysOf(item, name).some(key => String(item[key]) === value))
  if (found) return overlay(sample, found)
  if (typeof sample[key] === 'string') return { ...sample, [key]: value }
  return Number.isSafeInteger(Number(value)) ? { ...sample, [key]: Number(value) } : sample
}

/** The fields by which an item may be asked for, the likeliest first. */
function keysOf(item: Item, parameter: string): string[] {
  const loosely = (name: string): string => name.toLowerCase().replace(/[_-]/g, '')
  const scalars = Object.keys(item).filter(key => ['string', 'number'].includes(typeof item[key]))
  const asked = loosely(parameter)
  const names = [asked, ...ID_NAMES.filter(name => asked.endsWith(name)), ...ID_NAMES]
  return names.flatMap(name => scalars.filter(key => loosely(key) === name))
}

/** The list may hold a summary of each item, so only what has a place in `own` is taken from it. */
function overlay(own: unknown, listed: unknown): unknown {
  if (Array.isArray(own)) {
    return Array.isArray(listed) && own.length ? listed.map((item, index) => overlay(own[index] ?? own[0], item)) : own
  }
  if (isPlainObject(own)) {
    if (!isPlainObject(listed)) return own
    return Object.fromEntries(Object.entries(own).map(([name, value]) => [name, overlay(value, listed[name])]))
  }
  return own !== null && typeof own === typeof listed ? listed : own
}
