import { addVitePlugin } from '@nuxt/kit'
import { genString } from 'knitwork'
import type { Nuxt } from 'nuxt/schema'
import { isAbsolute } from 'pathe'
import { namesOf } from '../options/names'
import type { ResolvedOptions } from '../options/resolve'
import type { RuntimePath } from '../templates/bindings'

const CHUNK_RE = /runtime\/composables\/on-demand\/extras\.[jt]s$/

/** The names by which an app's code gives away that it may need the chunk. */
const SIGNS = [
  // Options of a call.
  String.raw`\b(?:timeout|retry|client|invalidate|bodyFormat|queryFormat|on(?:Up|Down)loadProgress)\s*[:,}]`,
  String.raw`[{,]\s*\$fetch\s*[:,}]`,
  // Live data.
  String.raw`\b(?:poll|refreshOn|debounce|staleWhileRevalidate)\s*[:,}]`,
  // What sets such options by itself.
  String.raw`\b(?:defineApiResource|useApiAction|form-data|form-urlencoded)\b`,
]
const SIGN_RE = new RegExp(SIGNS.join('|'))

/** Auto-imports name `$fetch` too. */
const IMPORT_RE = /^import \{[^{}]*\}/gm

/** A script or a component, but not a component's styles. */
const SCRIPT_RE = /\.(?:[cm]?[jt]sx?|vue)(?:\?(?!.*type=style)|$)/

/**
 * Nuxt would prefetch the chunk of the less common options on every page of every app. Here it is loaded along with
 * the code that seems to need it, which also serves a tab that later goes offline or outlives a deployment.
 * A wrong guess changes only when it is loaded.
 */
export function loadExtrasWhereNamed(nuxt: Nuxt, { endpoints, schemas }: ResolvedOptions, runtime: RuntimePath): void {
  // For these, the configuration or the schema sets such options.
  const configured = endpoints
    .filter(({ id, client, queryFormat }) => client === 'always' || queryFormat !== 'repeat' || schemas.has(id))
  const names = configured.flatMap(({ id }) => [...Object.values(namesOf(id)), `api-party/${id}`])

  addVitePlugin({
    name: 'nuxt-partyline:on-demand',
    apply: 'build',
    enforce: 'post',
    transform(code, file, options) {
      const isAppCode = isAbsolute(file) && !file.includes('/node_modules/') && !file.startsWith(runtime(''))
      if (options?.ssr || !isAppCode || !SCRIPT_RE.test(file)) return
      if (!SIGN_RE.test(code.replace(IMPORT_RE, '')) && !names.some(name => code.includes(name))) return

      // On the first line, so that the source map stays right for all the others.
      const loading = `import(${genString(runtime('composables/on-demand/extras'))}).catch(() => {});`
      return { code: loading + code, map: null }
    },
  })

  nuxt.hook('build:manifest', (manifest) => {
    for (const [file, chunk] of Object.entries(manifest)) {
      if (!CHUNK_RE.test(file)) continue
      chunk.preload = false
      chunk.prefetch = false
    }
  })
}
