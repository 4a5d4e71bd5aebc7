import { createRequire } from 'node:module'
import type { Nuxt } from 'nuxt/schema'
import { ConfigError } from '../options/checks'
import type { ResolvedOptions } from '../options/resolve'
import { RUNTIME_URL } from '../runtime/location'
import { hasDevToolsTab } from './devtools'

/** The files below `runtime/` whose watchers go into the server, the outermost first. */
export function chooseWatchers(nuxt: Nuxt, options: ResolvedOptions): string[] {
  const watchers: string[] = []
  if (options.openTelemetry) {
    assertOpenTelemetry()
    watchers.push('server/watchers/open-telemetry')
  }
  if (hasDevToolsTab(nuxt, options)) watchers.push('devtools/server/recorder')
  return watchers
}

function assertOpenTelemetry(): void {
  try {
    createRequire(RUNTIME_URL).resolve('@opentelemetry/api')
  }
  catch {
    throw new ConfigError('apiParty.server.openTelemetry', 'needs a package. Run `npm install @opentelemetry/api`.')
  }
}
