declare module '#partyline/config' {
  export const config: import('./runtime/server/types').ServerConfig
  export const platform: import('./runtime/server/types').Platform
}
