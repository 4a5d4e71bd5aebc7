declare module '#partyline/config' {
  export const config: import('./runtime/server/config').ServerConfig
  export const validators: Map<string, import('./runtime/openapi/validation').OperationChecks[]>
  export const platform: import('./runtime/server/types').Platform
}
