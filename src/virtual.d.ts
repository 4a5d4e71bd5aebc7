declare module '#partyline/config' {
  export const config: import('./runtime/server/endpoint/config').ServerConfig
  export const schemas: Map<string, import('./runtime/server/pipeline').EndpointSchema>
  export const documents: Map<string, import('./runtime/server/policy/operation').GraphQLDocuments>
  export const features: import('./runtime/server/features').Features
  export const host: import('./runtime/server/host').Host
  export const mocks: import('./runtime/server/mocks/mocks').Mocks | undefined
  export const platform: import('./runtime/server/types').Platform
  export const watchers: import('./runtime/server/types').Watcher[]
}

declare module '#partyline/devtools' {
  /** Where the tab is served, with a final slash. */
  export const route: string
  /** The URL of its script. */
  export const script: string
}

declare module '#build/api-party/flags.js' {
  export const endpointIds: string[]
  export const hasMocks: boolean
  /** The site is generated, and has no proxy route. */
  export const isStatic: boolean
  /** That of nuxt-auth-utils, if it is installed. */
  export const useSession: (() => { user: unknown }) | undefined
}
