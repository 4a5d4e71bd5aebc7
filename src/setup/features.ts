import type { ResolvedOptions } from '../options/resolve'
import type { EndpointConfig } from '../runtime/server/endpoint/config'
import type { Features } from '../runtime/server/features'

type Feature = keyof Features

/** Whether an endpoint needs the file of that name in `runtime/server/stages/`. */
const NEEDS: Record<Feature, (endpoint: EndpointConfig, options: ResolvedOptions) => unknown> = {
  bearer: ({ auth }) => auth && auth.type !== 'basic',
  breaker: ({ breaker }) => breaker,
  cache: ({ cache }) => cache,
  graphql: ({ graphql }) => graphql,
  operation: ({ id }, { schemas }) => schemas.has(id),
  rates: ({ rateLimit, visitorLimit }) => rateLimit ?? visitorLimit,
  screen: ({ allowHeaders, allowQuery }) => allowHeaders ?? allowQuery,
  ticket: ({ auth }) => auth?.type === 'visitor',
  validate: ({ id }, { schemas }) => schemas.get(id)?.validate,
}

/** @internal */
export const FEATURES = Object.keys(NEEDS) as Feature[]

export function chooseFeatures(options: ResolvedOptions): Feature[] {
  return FEATURES.filter(feature => options.endpoints.some(endpoint => NEEDS[feature](endpoint, options)))
}
