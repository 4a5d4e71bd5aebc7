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

type Paging = NonNullable<PagingOptions<unknown>['paging']>
type Links = Map<string, string>

export function toListQuery(input: ApiListInput, options: PagingOptions<unknown>): Query {
  // Only the query is taken, so that a link works whether it names the API or the proxy.
  if (input.link) return parseQuery(new URL(input.link, 'http://link.invalid').searchParams)

  const { params = {} } = options
  const sorting = toSortQuery(input, options)
  return {
    ...toFilterQuery(input, options),
    ...sorting,
    ...toPositionQuery(input, options),
    [params.perPage ?? 'perPage']: input.perPage,
    [params.cursor ?? 'cursor']: input.cursor,
  }
}

function toSortQuery({ sort }: ApiListInput, { params = {}, formatSort }: PagingOptions<unknown>): Query {
  const order = [sort ?? []].flat().flatMap(names => names.split(',')).filter(Boolean)
  if (!order.length) return {}

  const fields = order.map(toSortField) as [SortField, ...SortField[]]
  return formatSort?.(fields) ?? { [params.sort ?? 'sort']: order.join() }
}

function toSortField(name: string): SortField {
  return { field: name.replace(/^-/, ''), descending: name[0] === '-' }
}

function toFilterQuery({ filter }: ApiListInput, { params = {}, formatFilter }: PagingOptions<unknown>): Query {
  if (!filter) return {}
  return formatFilter?.(filter) ?? (params.filter ? nestUnder(params.filter, filter) : filter)
}

function nestUnder(parent: string, query: Query): Query {
  return Object.fromEntries(Object.entries(query).map(([name, value]) => [`${parent}[${name}]`, value]))
}

function toPositionQuery(
  { page, perPage, offset, cursor }: ApiListInput,
  { params = {}, paging, firstPage = 1 }: PagingOptions<unknown>,
): Query {
  if (paging === 'offset' || offset !== undefined) {
    const pagesBefore = (page ?? 1) - 1
    return { [params.offset ?? 'offset']: offset ?? pagesBefore * (perPage ?? 0) }
  }
  const isNumbered = page !== undefined && cursor === undefined
  return { [params.page ?? 'page']: isNumbered ? page - 1 + firstPage : undefined }
}

export function readPage<Item>(
  body: unknown,
  headers: Headers,
  input: ApiListInput,
  options: PagingOptions<Item>,
): ApiPage<Item> {
  const parts = options.toPage?.(body, headers) ?? { items: body as Item[] }
  const { items } = parts
  if (!Array.isArray(items)) {
    throw new TypeError('The list\'s items are not an array. Say where they are with the resource\'s `toPage`.')
  }

  const counted = Number(parts.total ?? headers.get('x-total-count') ?? Number.NaN)
  const total = Number.isNaN(counted) ? undefined : counted
  const links = linksByRelation(headers.get('link'))
  const paging = options.paging ?? detectPaging(input, parts, links)

  if (paging === 'cursor') return { items, total, next: nextByCursor(input, parts.cursor) }
  if (paging === 'link') return { items, total, next: nextByLink(input, parts.link ?? links.get('next')) }
  return { items, total, next: nextByCount(input, paging, items.length, total) }
}

function detectPaging(input: ApiListInput, parts: PageParts<unknown>, links: Links): Paging {
  if ('cursor' in parts || input.cursor !== undefined) return 'cursor'
  if ('link' in parts || input.link || ['next', 'prev', 'last'].some(relation => links.has(relation))) return 'link'
  return input.offset === undefined ? 'page' : 'offset'
}

/** Some APIs mark the end by pointing at the same page again, with a cursor as with a link. */
function nextByCursor(input: ApiListInput, cursor: PageParts<unknown>['cursor']): ApiListInput | undefined {
  const isLast = cursor == null || cursor === '' || cursor === input.cursor
  return isLast ? undefined : { ...input, cursor }
}

function nextByLink(input: ApiListInput, link: string | undefined): ApiListInput | undefined {
  const isLast = !link || link === input.link
  return isLast ? undefined : { ...input, link }
}

function nextByCount(input: ApiListInput, paging: Paging, count: number, total?: number): ApiListInput | undefined {
  const { page = 1, perPage = count } = input
  const before = input.offset ?? (page - 1) * (input.perPage ?? count)
  const isLast = total === undefined ? count < perPage : before + count >= total
  if (!count || isLast) return
  if (paging === 'offset') return { ...input, page: undefined, offset: before + count }
  // A short page that is not the last shows the API's own cap, by which the pages that follow are counted.
  return { ...input, page: page + 1, perPage: input.perPage && page === 1 ? count : input.perPage }
}

function linksByRelation(header: string | null): Links {
  const links: Links = new Map()
  for (const { target, parameters } of parseLinks(header ?? '')) {
    const relations = parameterOf(parameters, 'rel')?.toLowerCase().match(/\S+/g) ?? []
    for (const relation of relations) links.set(relation, target)
  }
  return links
}
