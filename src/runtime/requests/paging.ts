import { parseLinks } from '../shared/link-header'
import { parameterOf } from '../shared/media-type'
import { parseQuery } from '../shared/query'
import type { Query, Untyped } from '../shared/types'

export interface ApiListInput {
  page?: number
  perPage?: number
  offset?: number
  cursor?: string | number
  /** Field names, each with a `-` before it for descending order. */
  sort?: string | string[]
  filter?: Query
  /** The URL of a page, as a `Link` header gives it. Its query takes the place of all the above. */
  link?: string
}

export interface ApiPage<Item> {
  items: Item[]
  total?: number
  /** The input for the next page. Absent on the last. */
  next?: ApiListInput
}

/** What a mapper finds in a reply. */
export interface PageParts<Item> {
  items: Item[]
  total?: number | null
  /** The cursor of the next page, empty on the last. */
  cursor?: string | number | null
  /** The URL of the next page, empty on the last. */
  link?: string | null
}

export interface PagingOptions<Item> {
  /** The API's names for the query keys. Each defaults to our own, and `filter` to none: its keys go in as they are. */
  params?: { page?: string, perPage?: string, offset?: string, cursor?: string, sort?: string, filter?: string }
  /** Values for what a call leaves out. */
  defaults?: ApiListInput
  /** Without it, a cursor or a link in the reply is followed, and otherwise `offset` if the call has one, or `page`. */
  paging?: 'page' | 'offset' | 'cursor' | 'link'
  /**
   * The number that the API gives its first page. Calls always count from 1.
   * @default 1
   */
  firstPage?: number
  /**
   * Writes the order as the API wants it. By default the names are joined with commas.
   * @example ([{ field, descending }]) => ({ _sort: field, _order: descending ? 'desc' : 'asc' })
   */
  formatSort?: (order: [SortField, ...SortField[]]) => Query
  formatFilter?: (filter: Query) => Query
  /**
   * Finds the items in a reply that is not a bare array.
   * @example body => ({ items: body.data, total: body.meta.total })
   */
  toPage?: (body: Untyped, headers: Headers) => PageParts<Item>
}

interface SortField {
  field: string
  descending: boolean
}

export function toListQuery({ page, perPage, offset, cursor, sort, filter, link }: ApiListInput, { params = {}, paging, firstPage = 1, formatSort, formatFilter }: PagingOptions<unknown>): Query {
  // Only the query is taken, so that a link works whether it names the API or the proxy.
  if (link) return parseQuery(new URL(link, 'http://link.invalid').searchParams)

  const order = [sort ?? []].flat().flatMap(names => names.split(',')).filter(Boolean)
  const sorting = !order.length
    ? {}
    : formatSort?.(order.map(name => ({ field: name.replace(/^-/, ''), descending: name[0] === '-' })) as never) ?? { [params.sort ?? 'sort']: order.join() }
  const filters = filter && (formatFilter?.(filter) ?? (params.filter ? Object.fromEntries(Object.entries(filter).map(([name, value]) => [`${params.filter}[${name}]`, value])) : filter))
  const position = paging === 'offset' || offset !== undefined
    ? { [params.offset ?? 'offset']: offset ?? ((page ?? 1) - 1) * (perPage ?? 0) }
    : { [params.page ?? 'page']: page === undefined || cursor !== undefined ? undefined : page - 1 + firstPage }

  return { ...filters, ...sorting, ...position, [params.perPage ?? 'perPage']: perPage, [params.cursor ?? 'cursor']: cursor }
}

export function readPage<Item>(body: unknown, headers: Headers, input: ApiListInput, options: PagingOptions<Item>): ApiPage<Item> {
  const parts = options.toPage?.(body, headers) ?? { items: body as Item[] }
  if (!Array.isArray(parts.items)) throw new TypeError('The list\'s items are not an array. Say where they are with the resource\'s `toPage`.')

  const counted = Number(parts.total ?? headers.get('x-total-count') ?? Number.NaN)
  const total = Number.isNaN(counted) ? undefined : counted
  return { items: parts.items, total, next: findNext(parts, total, headers.get('link'), input, options.paging) }
}

function findNext(parts: PageParts<unknown>, total: number | undefined, linkHeader: string | null, input: ApiListInput, chosen: PagingOptions<unknown>['paging']): ApiListInput | undefined {
  const links = linksByRelation(linkHeader)
  const isLinked = 'link' in parts || input.link || ['next', 'prev', 'last'].some(relation => links.has(relation))
  const paging = chosen ?? ('cursor' in parts || input.cursor !== undefined ? 'cursor' : isLinked ? 'link' : input.offset === undefined ? 'page' : 'offset')

  // Some APIs mark the end by pointing at the same page again.
  if (paging === 'cursor') return (parts.cursor ?? '') === '' || parts.cursor === input.cursor ? undefined : { ...input, cursor: parts.cursor! }
  if (paging === 'link') {
    const link = parts.link ?? links.get('next')
    return link && link !== input.link ? { ...input, link } : undefined
  }

  const count = parts.items.length
  const { page = 1, perPage = count } = input
  const before = input.offset ?? (page - 1) * (input.perPage ?? count)
  if (!count || (total === undefined ? count < perPage : before + count >= total)) return
  if (paging === 'offset') return { ...input, page: undefined, offset: before + count }
  // A short page that is not the last shows the API's own cap, by which the pages that follow are counted.
  return { ...input, page: page + 1, perPage: input.perPage && page === 1 ? count : input.perPage }
}

function linksByRelation(header: string | null): Map<string, string> {
  const links = new Map<string, string>()
  for (const { target, parameters } of parseLinks(header ?? '')) {
    for (const relation of parameterOf(parameters, 'rel')?.toLowerCase().match(/\S+/g) ?? []) links.set(relation, target)
  }
  return links
}
