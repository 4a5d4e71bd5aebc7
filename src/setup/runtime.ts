import { existsSync } from 'node:fs'
import { pathToFileURL } from 'node:url'
import { createResolver } from '@nuxt/kit'
import type { Nuxt } from 'nuxt/schema'
import { join } from 'pathe'
import { RUNTIME_URL } from '../runtime/location'
import type { RuntimePath } from '../templates/bindings'
import { addBundlerPlugin } from './bundler'
import type { BundlerPlugin } from './bundler'

/** Where the runtime's files are. */
export interface Runtime {
  folder: string
  /** As they are written, with their declarations. */
  file: RuntimePath
  /** The code that each side runs. */
  app: RuntimePath
  server: RuntimePath
}

/**
 * The part of the server's bundle that imports nothing of the app's.
 * @internal
 */
export const GATEWAY_CHUNK = 'partyline-gateway'

/**
 * In dev, Vite and Nitro take each file through their plugins at every start, so the package has the runtime once more
 * as a few bundles. A production build takes the small files, of which it keeps only what each page needs.
 */
export function locateRuntime(nuxt: Nuxt): Runtime {
  const { resolve } = createResolver(RUNTIME_URL)
  const folder = resolve('.')
  const file: RuntimePath = path => join(folder, path)
  // A module that runs from its source has none.
  if (!nuxt.options.dev || !existsSync(file('dev'))) return { folder, file, app: file, server: file }

  addBundlerPlugin(nuxt, leaveGatewayToNode(file(`dev/server/${GATEWAY_CHUNK}.js`)))
  return {
    folder,
    file,
    app: path => file(`dev/app/${path.includes('/plugin.') ? path : 'index'}.js`),
    server: path => file(`dev/server/${path}.js`),
  }
}

/** Nitro's own `externals` pass over a relative import. */
function leaveGatewayToNode(path: string): BundlerPlugin {
  return {
    name: 'nuxt-partyline:gateway',
    resolveId: id => id.endsWith(`/${GATEWAY_CHUNK}.js`) ? { id: pathToFileURL(path).href, external: true } : undefined,
  }
}
