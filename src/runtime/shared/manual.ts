/** The end of a message. The package holds the manual, so this is a file in `node_modules`. */
export function see(page: string): string {
  return `See nuxt-partyline/docs/${page}`
}
