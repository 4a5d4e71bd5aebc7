/** Holds the call, as URL-encoded JSON, when the request's body is the API's body. */
export const CALL_HEADER = 'x-api-party-call'

/** On the path route, names the headers that the call set, to tell them from the browser's own. */
export const NAMES_HEADER = 'x-api-party-headers'

/** Marks a request from our own client. The value `once` asks the server not to retry. */
export const CLIENT_HEADER = 'x-api-party-client'

/** In dev, names the fields that the app's hooks set, for DevTools to mask. */
export const HOOKED_HEADER = 'x-api-party-hooked'

/** Holds `{ status, length }` when a browser would act on the real ones instead of reporting them. */
export const REPLY_HEADER = 'x-api-party-reply'

/** Holds the code of an error that is the proxy's own. */
export const ERROR_HEADER = 'x-api-party-error'

/** Says that the reply to a write sets a cookie, which a browser hides from scripts. */
export const COOKIE_HEADER = 'x-api-party-cookie'

/** Says that the call went out with a credential of the visitor's, which the app cannot see. */
export const PERSONAL_HEADER = 'x-api-party-personal'

/** How often the server sent the call, when that was more than once. */
export const ATTEMPTS_HEADER = 'x-api-party-attempts'

/** The query key by which a GraphQL call asks for its errors beside its data. As a part of the URL, it is in every cache's key. */
export const PARTIAL_KEY = '_partial'

export function baseUrlHeader(endpointId: string): string {
  return `${endpointId.toLowerCase()}-endpoint-url`
}

/** These have no body. */
export function isGetOrHead(method: string): boolean {
  return method === 'GET' || method === 'HEAD'
}

/** Whether a call only reads: by its method, or because its endpoint says so. */
export function isRead({ method, _isRead }: { method: string, _isRead?: boolean }): boolean {
  return isGetOrHead(method) || method === 'QUERY' || !!_isRead
}
