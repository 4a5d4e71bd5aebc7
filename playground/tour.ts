export interface Stop {
  label: string
  about: string
  /** The files that are shown beside the page. */
  files: string[]
}

export const TOUR: Record<string, Stop> = {
  '/': {
    label: 'First call',
    about: 'SSR fetches the post, and hydration reuses it. The button calls through the proxy, which adds the token.',
    files: ['pages/index.vue', 'endpoints.ts'],
  },
  '/list': {
    label: 'Paged list',
    about: 'A resource knows how its API pages. The first page is rendered on the server.',
    files: ['pages/list.vue', 'api/posts.ts'],
  },
  '/search': {
    label: 'Search',
    about: 'Each key aborts the call before it, so a slow reply never replaces a newer one.',
    files: ['pages/search.vue', 'api/posts.ts'],
  },
  '/form': {
    label: 'Form',
    about: 'Each field shows what the schema or the API has against it. The file streams through the proxy, with progress.',
    files: ['pages/form.vue', 'api/messages.ts'],
  },
  '/live': {
    label: 'Live data',
    about: 'A new item shows at once, and goes again if the API refuses it, as it does every third. The job is polled until it is done.',
    files: ['pages/live.vue'],
  },
  '/sign-in': {
    label: 'Sign in',
    about: 'The token expires every four seconds, and its refresh token works once. The cookie never changes.',
    files: ['pages/sign-in.vue', 'server/api/session.ts', 'server/plugins/member.ts'],
  },
  '/stream': {
    label: 'Stream',
    about: 'Server-sent events arrive one by one. Leaving the page ends the call at the API.',
    files: ['pages/stream.vue'],
  },
  '/cache': {
    label: 'Server cache',
    about: 'All visitors share a reply for five seconds. Ask a few times, and watch the Partyline tab in DevTools.',
    files: ['pages/cache.vue', 'endpoints.ts'],
  },
  '/typed': {
    label: 'OpenAPI',
    about: 'The types come from the API\'s OpenAPI document, and the proxy enforces it. Try 0, or 99.',
    files: ['pages/typed.vue', 'modules/demo-api/schema.yaml'],
  },
  '/graphql': {
    label: 'GraphQL',
    about: 'The page sends a name and variables. The server supplies the document, so no visitor can send another.',
    files: ['pages/graphql.vue', 'graphql/topics.graphql', 'endpoints.ts'],
  },
  '/mocks': {
    label: 'Mocks',
    about: 'Post 1 comes from a handler, 2 from a recording and 3 from the schema. For 4, the handler fails.',
    files: ['pages/mocks.vue', 'server/mocks/planned.ts', 'server/mocks/planned/second-post.json'],
  },
}
