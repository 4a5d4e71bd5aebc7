import { statSync, unwatchFile, watchFile } from 'node:fs'
import { fileURLToPath, pathToFileURL } from 'node:url'
import { directoryToURL, resolveAlias, resolveModule, updateTemplates, useLogger, useNitro } from '@nuxt/kit'
import type { Nuxt } from 'nuxt/schema'
import { join, resolve } from 'pathe'
import { download } from '../openapi/download'
import type { Generated } from '../openapi/generate'
import { loadSchema } from '../openapi/load'
import { Sources } from '../openapi/sources'
import { ConfigError } from '../options/checks'
import { namesOf } from '../options/names'
import type { ResolvedOptions, SchemaOptions } from '../options/resolve'
import type { EndpointConfig } from '../runtime/server/endpoint/config'
import { RUNTIME_URL } from '../runtime/location'
import { applyEnv } from '../runtime/server/endpoint/env'
import type { Untyped } from '../runtime/shared/types'

/** By endpoint id. In dev its values are replaced as the files change. */
export type Schemas = Map<string, Generated>

const logger = useLogger('nuxt-partyline')

export async function loadSchemas(nuxt: Nuxt, { endpoints, schemas: wanted }: ResolvedOptions): Promise<Schemas> {
  const schemas: Schemas = new Map()
  const cacheDir = join(nuxt.options.rootDir, 'node_modules/.cache/nuxt-partyline')

  for (const endpoint of endpoints.filter(({ id }) => wanted.has(id))) {
    const { id, queryFormat } = endpoint
    const options = wanted.get(id)!
    const live = applyEnv(endpoint, endpoints.map(other => other.id), process.env, ['NUXT_', 'NITRO_'])
    const generator = findGenerator(nuxt, id)
    const { url, content } = await locate(nuxt, endpoint, options)
    const recipe = { url, generator, queryFormat, openAPITS: options.openAPITS, validate: options.validate, configuredKeys: Object.keys(endpoint.query), taken: Object.values(namesOf(id)) }
    const watch = nuxt.options.dev ? createWatcher(nuxt, reload) : undefined

    async function load(): Promise<void> {
      const sources = new Sources(cacheDir, target => download(target, live), logger.warn)
      if (content) sources.read.set(url, content)
      try {
        schemas.set(id, await loadSchema(id, recipe, [versionOf(generator), versionOf(fileURLToPath(RUNTIME_URL))], sources, cacheDir))
      }
      finally {
        watch?.([...sources.read.keys()].filter(file => file.startsWith('file:') && !(content && file === url)))
      }
    }

    async function reload(): Promise<void> {
      await load()
      await updateTemplates({ filter: ({ filename }) => filename.startsWith('api-party/') })
      await useNitro().hooks.callHook('rollup:reload')
    }
    await load()
  }
  return schemas
}

function findGenerator(nuxt: Nuxt, id: string): string {
  try {
    return resolveModule('openapi-typescript', { url: [...nuxt.options.modulesDir.map(directoryToURL), new URL(import.meta.url)] })
  }
  catch {
    throw new ConfigError(`apiParty.endpoints.${id}.schema`, 'needs openapi-typescript. Run `npm install --save-dev openapi-typescript typescript@5`.')
  }
}

/** Changes when the package that a file belongs to is installed anew or built again. */
function versionOf(file: string): string {
  return `${file} ${statSync(file).ctimeMs}`
}

/** An object stands in for a file in the root folder, so that its `$ref`s start from there. */
async function locate(nuxt: Nuxt, { id }: EndpointConfig, { schema }: SchemaOptions): Promise<{ url: string, content?: Uint8Array }> {
  if (typeof schema !== 'string' && !(schema instanceof URL)) {
    return { url: pathToFileURL(join(nuxt.options.rootDir, 'nuxt.config')).href, content: Buffer.from(JSON.stringify(typeof schema === 'function' ? await schema() : schema)) }
  }
  const given = String(schema).trim()
  if (/^(?:https?|file):\/\//i.test(given)) return { url: new URL(given).href }

  // A path belongs to the layer that has written it.
  const layers = nuxt.options._layers as Untyped[]
  const author = layers.findIndex(({ config }) => config.apiParty?.endpoints?.[id]?.schema === schema)
  const { rootDir, srcDir } = author > 0 ? layers[author].config : nuxt.options as Untyped
  return { url: pathToFileURL(resolve(rootDir, resolveAlias(given, { ...nuxt.options.alias, '~': srcDir, '@': srcDir, '~~': rootDir, '@@': rootDir }))).href }
}

/** Polls, because editors save by replacing a file, and a schema may lie anywhere. A schema that is broken meanwhile keeps its last types. */
function createWatcher(nuxt: Nuxt, reload: () => Promise<void>): (urls: string[]) => void {
  const watched = new Set<string>()
  let reloading = Promise.resolve()
  const onChange = (): void => {
    reloading = reloading.then(reload).catch(error => logger.error(error.message))
  }
  nuxt.hook('close', () => watched.forEach(file => unwatchFile(file, onChange)))

  return (urls) => {
    for (const file of urls.map(url => fileURLToPath(url))) {
      if (!watched.has(file)) watchFile(file, { interval: 300, persistent: false }, onChange)
      watched.add(file)
    }
  }
}
