import type { ModuleOptions } from '../src/module'
import { TOKEN as token } from './modules/demo-api/server'

// This is `apiParty.endpoints` in `nuxt.config`.
// The URLs come from `modules/demo-api`, which starts the API.
export const endpoints: ModuleOptions['endpoints'] = {
  jsonPlaceholder: { token, allow: ['GET posts/**'] },
  cached: { token, allow: ['GET posts/*'], cache: { maxAge: 5 } },
  board: { token, allow: ['GET,POST todos', 'POST jobs', 'GET jobs/*'] },
  member: { allow: ['GET me'], auth: { type: 'visitor' } },
  identity: { token, allow: [] },
  blog: { token, graphql: 'graphql/*.graphql', schema: 'modules/demo-api/schema.graphql' },
  demo: {
    token,
    schema: './modules/demo-api/schema.yaml',
    allow: 'schema',
    validate: true,
  },
  planned: { mock: true, schema: './modules/demo-api/schema.yaml' },
}
