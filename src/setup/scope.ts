import { addVitePlugin } from '@nuxt/kit'

/**
 * `$name` may be called after an `await`, so SSR needs a scope that follows each request. That slows every promise
 * in the process, so it is left off when the server's bundle turns out to hold no `$name`.
 * Returns a function that gives the answer, once that bundle is built.
 */
export function watchScopeUse(): () => boolean {
  let needed = true

  addVitePlugin({
    name: 'nuxt-partyline:scope',
    apply: 'build',
    generateBundle(_options, bundle) {
      const modules = Object.values(bundle).flatMap(chunk => chunk.type === 'chunk' ? Object.entries(chunk.modules) : [])
      const holds = (file: RegExp): boolean => modules.some(([id, { renderedLength }]) => renderedLength > 0 && file.test(id))
      // Only the server's bundle has our server plugin.
      if (holds(/\/runtime\/composables\/call\/plugin\.server\./)) needed = holds(/\/runtime\/composables\/client\./)
    },
  })
  return () => needed
}
