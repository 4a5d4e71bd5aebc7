import { pathToFileURL } from 'node:url'
import { directoryToURL, resolveAlias, resolveModule } from '@nuxt/kit'
import type { Nuxt } from 'nuxt/schema'
import { join, resolve } from 'pathe'
import { ConfigError } from '../options/checks'
import type { EndpointOptions, ModuleOptions } from '../options/types'
import type { EndpointConfig } from '../runtime/server/endpoint/config'
import { applyEnv } from '../runtime/server/endpoint/env'

// Finds the files and the packages that an endpoint's options ask for.

interface Location {
  url: string
  /** For a schema that is given as an object, and has no file. */
  content?: Uint8Array
}

interface LayerConfig {
  rootDir: string
  srcDir: string
  apiParty?: ModuleOptions
}

export function cacheDirOf(nuxt: Nuxt): string {
  return join(nuxt.options.rootDir, 'node_modules/.cache/nuxt-partyline')
}

/** An endpoint with the start-up overrides that the build itself has. */
export function withBuildEnv(endpoint: EndpointConfig, all: EndpointConfig[]): EndpointConfig {
  return applyEnv(endpoint, all.map(({ id }) => id), process.env, ['NUXT_', 'NITRO_'])
}

/** The code for that brings a pool of connections, which most builds never need. */
export async function download(url: URL, endpoint: EndpointConfig, json?: string): Promise<Uint8Array> {
  return (await import('../openapi/download')).download(url, endpoint, json)
}

/** The path of an optional peer. `key` is the option that needs it. */
export function findPeer(nuxt: Nuxt, name: string, key: string, toInstall = name): string {
  try {
    return resolveModule(name, { url: [...nuxt.options.modulesDir.map(directoryToURL), new URL(import.meta.url)] })
  }
  catch {
    throw new ConfigError(key, `needs ${name}. Run \`npm install --save-dev ${toInstall}\`.`)
  }
}

/** An object stands in for a file in the root folder, so that its `$ref`s start from there. */
export async function locateSchema(nuxt: Nuxt, id: string, schema: NonNullable<EndpointOptions['schema']>): Promise<Location> {
  if (typeof schema !== 'string' && !(schema instanceof URL)) {
    const url = pathToFileURL(join(nuxt.options.rootDir, 'nuxt.config')).href
    const document = typeof schema === 'function' ? await schema() : schema
    return { url, content: Buffer.from(JSON.stringify(document)) }
  }
  const given = String(schema).trim()
  if (/^(?:https?|file):\/\//i.test(given)) return { url: new URL(given).href }
  return { url: pathToFileURL(resolvePathOf(nuxt, id, given, endpoint => endpoint.schema === schema)).href }
}

/** A path belongs to the layer that has written it. */
export function resolvePathOf(nuxt: Nuxt, id: string, path: string, hasWritten: (endpoint: EndpointOptions) => boolean): string {
  const layers = nuxt.options._layers.map(({ config }) => config as LayerConfig)
  const author = layers.findIndex(({ apiParty }) => hasWritten(apiParty?.endpoints?.[id] ?? {}))
  const { rootDir, srcDir } = author > 0 ? layers[author]! : nuxt.options
  const aliases = { ...nuxt.options.alias, '~': srcDir, '@': srcDir, '~~': rootDir, '@@': rootDir }
  return resolve(rootDir, resolveAlias(path, aliases))
}
