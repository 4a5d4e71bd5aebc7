import type { FetchResponse } from 'ofetch'
import type { Query } from '../../shared/types'
import { copy } from '../../shared/values'

/** What filters know of a call. */
export interface Subject {
  key: string
  endpoint: string
  isRead: boolean
  path: string
  query: Query
  body?: unknown
  tags?: string[]
}

export type Matcher = (subject: Subject) => unknown

/** A place in the list of lasting changes. Only what is behind holds on to the changes that it lacks. */
export interface Mark {
  next?: Mark & Change
}

export interface Change {
  matches: Matcher
  /** Gives the new data, and leaves the old as it is. */
  apply: (data: unknown, subject: Subject) => unknown
}

/** What the app knows of one reply. The payload, the store, a view and a change all deal in this. */
export interface Reply {
  subject: Subject
  /** A private copy. */
  data: unknown
  /** Missing when the data came from a payload, which has no status or headers. */
  head?: ResponseInit
  /** When it was given, by this side's clock. */
  time: number
  /** The last change that `data` has. */
  seen: Mark
  /** It depends on who has asked. */
  isPersonal?: boolean
  /** `data` is not what the API gave, but what a view made of that on the server. */
  isShaped?: boolean
  /** In a list, the page that was loaded after this one. It is kept, aged and dropped with the first. */
  next?: Reply
  /** For such a page, the input that asked for it. */
  input?: unknown
}

export interface KeptResponse extends FetchResponse<unknown> {
  /** What the store has of it. */
  _kept?: Reply
  _isPersonal?: boolean
}

/** `seen` is where the changes stood when the request began. */
export function toReply(subject: Subject, response: KeptResponse, seen: Mark): Reply {
  return { subject, data: copy(response._data), head: response, time: Date.now(), seen, isPersonal: response._isPersonal }
}

/** Each caller gets data of its own, so that one caller's changes never show up in another's. */
export function toResponse(reply: Reply, data = reply.data): KeptResponse {
  return Object.assign(new Response(null, reply.head), { _data: copy(data), _kept: reply })
}

export function isFresh({ time }: Pick<Reply, 'time'>, maxAge?: number): boolean {
  return maxAge === undefined || Date.now() - time < maxAge * 1000
}

/** A reply, and the pages after it. */
export function pagesOf(first: Reply | undefined): Reply[] {
  const pages: Reply[] = []
  for (let page = first; page; page = page.next) pages.push(page)
  return pages
}
