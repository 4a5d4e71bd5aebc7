declare module '#partyline/config' {
  export const config: import('./runtime/server/config').ServerConfig
  export const platform: import('./runtime/server/types').Platform
}
