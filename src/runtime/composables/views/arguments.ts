import type { ApiCallOptions } from '../../shared/types'
import type { UseApiDataOptions } from './data-types'

/**
 * The options that belong to `useAsyncData`, in Nuxt 3 or 4, or keep its data live. All others describe the request.
 * @internal
 */
export const DATA_OPTIONS = [
  'server',
  'lazy',
  'default',
  'transform',
  'pick',
  'watch',
  'immediate',
  'getCachedData',
  'deep',
  'dedupe',
  'enabled',
  'serialize',
  'middleware',
  'key',
  'poll',
  'refreshOn',
  'debounce',
]

export function callOptionsOf(given: object): ApiCallOptions {
  const options: Record<string, unknown> = {}
  for (const name in given) {
    if (!DATA_OPTIONS.includes(name)) options[name] = (given as Record<string, unknown>)[name]
  }
  return options
}

/** Nuxt's compiler appends a key, which starts with `$`, after whichever arguments the call has. */
export function withCallSite(args: unknown[]): [input: unknown, options: UseApiDataOptions, callSite: string] {
  const last = args.at(-1)
  const hasKey = typeof last === 'string' && (args.length > 1 || isCallSite(last))
  const [input, options = {}] = hasKey ? args.slice(0, -1) : args
  return [input, options as UseApiDataOptions, hasKey ? last : '']
}

export function isCallSite(argument: unknown): boolean {
  return typeof argument === 'string' && /^\$[\w-]{10}$/.test(argument)
}
