import type { ApiCallOptions } from './types'

// For dev only. Each of these calls goes out, and silently does something else than its author has meant.

const CACHE_ADVICE = 'Write `cache: { maxAge: 60 }`, in seconds.'
const VIEW_ADVICE = 'Only `useNameData`, `useApiQuery` and `useApiPages` take it.'

/** Options of other clients, and of the composables. */
const STRAY_OPTIONS = Object.entries({
  data: 'Write `body`.',
  json: 'Write `body`.',
  searchParams: 'Write `query`.',
  pathParams: 'Write `path`.',
  maxAge: CACHE_ADVICE,
  staleTime: CACHE_ADVICE,
  ttl: CACHE_ADVICE,
  transform: VIEW_ADVICE,
  pick: VIEW_ADVICE,
  poll: VIEW_ADVICE,
  watch: VIEW_ADVICE,
})

const UNWRITTEN_RE = /(?:^|[/=])(undefined|NaN|\[object Object\])(?:$|[/?&])/

const warned = /* @__PURE__ */ new Set<string>()

export function warnOfSlips(template: string, options: ApiCallOptions): void {
  const warn = (problem: string): void => warnOnce(`In the call of "${template}", ${problem}`)

  for (const [name, advice] of STRAY_OPTIONS) {
    if (name in options) warn(`\`${name}\` is no option. ${advice}`)
  }
  if (typeof options.cache === 'number') warn(`\`cache\` is a number. ${CACHE_ADVICE}`)

  const unwritten = UNWRITTEN_RE.exec(template)?.[1]
  if (unwritten) warn(`${unwritten} stands for a missing value or a ref. Write it as {id}, with \`path: { id }\`.`)
  const withColon = Object.keys(options.path ?? {}).find(name => template.split(/[/?]/).includes(`:${name}`))
  if (withColon) warn(`":${withColon}" is sent as it is. Write a path parameter as {${withColon}}.`)
}

export function warnOnce(message: string): void {
  if (!warned.has(message)) console.warn(`[nuxt-partyline] ${message}`)
  warned.add(message)
}
