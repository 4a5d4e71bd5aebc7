import { directoryToURL, importModule, resolveModule } from '@nuxt/kit'
import type * as Esbuild from 'esbuild'
import type { Nuxt } from 'nuxt/schema'
import { dirname, normalize } from 'pathe'
import { addBundlerPlugin } from './bundler'

/** undici loads this for a `FormData`, which the gateway has always turned into bytes. It is a third of the code. */
const FORM_BODIES = '*/web/fetch/body.js'

/** For Node's own modules. */
const WITH_REQUIRE = 'import { createRequire } from \'node:module\'; const require = createRequire(process.execPath);'

/**
 * Nitro 2 leaves undici's files to Node, which looks up, reads and compiles some thirty of them at every start.
 * So Nitro gets `adapter`, the file that imports them, with all of them inside. That happens in the app's build,
 * so that an update of undici needs no release of ours. If it fails, the files stay as they are.
 */
export function bundleUndici(nuxt: Nuxt, adapter: string): void {
  const isAdapter = (id: string): boolean => normalize(id).replace(/\.[jt]s$/, '') === adapter
  addBundlerPlugin(nuxt, {
    name: 'nuxt-partyline:undici',
    load: id => isAdapter(id) ? bundle(nuxt, id).catch(() => undefined) : undefined,
  })
}

async function bundle(nuxt: Nuxt, file: string): Promise<string> {
  const nitro = resolveModule('nitropack', { url: nuxt.options.modulesDir.map(directoryToURL) })
  const esbuild = await importModule<typeof Esbuild>('esbuild', { url: directoryToURL(dirname(nitro)) })
  const { outputFiles } = await esbuild.build({
    entryPoints: [file],
    bundle: true,
    write: false,
    platform: 'node',
    format: 'esm',
    external: [FORM_BODIES],
    banner: { js: WITH_REQUIRE },
    // The names stay, for stack traces.
    minifyWhitespace: true,
    minifySyntax: true,
    lineLimit: 200,
    logLevel: 'silent',
  })
  return outputFiles[0]!.text
}
