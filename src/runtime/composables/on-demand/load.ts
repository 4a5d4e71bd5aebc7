import type { ResolvedCallOptions } from '../../shared/types'
import type { AppEndpoint } from '../call/endpoint'

export type Extras = typeof import('./extras')

/** The code for what most pages do without. `setup/on-demand.ts` has it loaded early in an app that seems to need it. */
export function loadExtras(): Promise<Extras> {
  return import('./extras')
}

const OPTIONS = [
  'timeout',
  'retry',
  'client',
  'invalidate',
  '$fetch',
  'onUploadProgress',
  'onDownloadProgress',
  'bodyFormat',
  'queryFormat',
] as const

export function needsExtras(endpoint: AppEndpoint, options: ResolvedCallOptions): boolean {
  const declaresForm = /form/i.test(options.headers.get('content-type') ?? '')
  return declaresForm || !!endpoint.queryFormat || OPTIONS.some(name => options[name])
}
