import type { CallView } from '../views'

/** Not every browser has this yet. */
interface JsonWithSource {
  rawJSON?: (source: string) => unknown
}

export const SOURCES = { browser: 'Browser', ssr: 'SSR', nitro: 'Nitro' }

export function hasFailed({ status = 0, failure }: CallView): boolean {
  return status >= 400 || !!failure
}

/** The call's `Cache-Status` in a word. */
export function describeCache({ cacheStatus = '' }: CallView): string {
  if (cacheStatus.startsWith('hit')) return cacheStatus.includes('ttl=-') ? 'stale' : 'hit'
  if (cacheStatus.includes('collapsed')) return 'shared'
  if (cacheStatus.includes('fwd-status=304')) return 'revalidated'
  if (/fwd=(?:method|bypass)/.test(cacheStatus)) return 'bypass'
  // Only a reply that comes from an entry has a `ttl`.
  return cacheStatus.includes('ttl=') && !cacheStatus.includes('stored') ? 'stale' : cacheStatus && 'miss'
}

export function formatTime(milliseconds: number | undefined): string {
  if (milliseconds === undefined) return '…'
  if (milliseconds >= 1000) return `${(milliseconds / 1000).toFixed(1)} s`
  return `${milliseconds.toFixed(milliseconds < 10 ? 1 : 0)} ms`
}

export function formatSize(bytes: number): string {
  if (bytes < 1000) return `${bytes} B`
  return bytes < 1e6 ? `${(bytes / 1000).toFixed(1)} kB` : `${(bytes / 1e6).toFixed(1)} MB`
}

/** Indents JSON, and leaves other text as it is. Numbers keep their digits, where the browser can do that. */
export function indent(text: string): string {
  try {
    return JSON.stringify(JSON.parse(text, keepDigits), undefined, 2)
  }
  catch {
    return text
  }
}

function keepDigits(_key: string, value: unknown, context?: { source: string }): unknown {
  const { rawJSON } = JSON as JsonWithSource
  return typeof value === 'number' && rawJSON ? rawJSON(context!.source) : value
}
