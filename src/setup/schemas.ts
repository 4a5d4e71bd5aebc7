import { statSync } from 'node:fs'
import { fileURLToPath, pathToFileURL } from 'node:url'
import { directoryToURL, resolveAlias, resolveModule, useLogger } from '@nuxt/kit'
import type { Nuxt } from 'nuxt/schema'
import { join, resolve } from 'pathe'
import { download } from '../openapi/download'
import type { Generated, Recipe } from '../openapi/generate'
import { loadSchema } from '../openapi/load'
import { Sources } from '../openapi/sources'
import { ConfigError } from '../options/checks'
import { namesOf } from '../options/names'
import type { ResolvedOptions, SchemaOptions } from '../options/resolve'
import type { ModuleOptions } from '../options/types'
import { RUNTIME_URL } from '../runtime/location'
import { applyEnv } from '../runtime/server/endpoint/env'
import { createWatcher, regenerate } from './watch'

/** By endpoint id. In dev its values are replaced as the files change. */
export type Schemas = Map<string, Generated>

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

const logger = useLogger('nuxt-partyline')

export async function loadSchemas(
  nuxt: Nuxt,
  { endpoints, schemas: wanted }: ResolvedOptions,
  mocked: string[],
): Promise<Schemas> {
  const schemas: Schemas = new Map()
  const cacheDir = join(nuxt.options.rootDir, 'node_modules/.cache/nuxt-partyline')

  for (const endpoint of endpoints.filter(({ id }) => wanted.has(id))) {
    const { id, queryFormat } = endpoint
    const options = wanted.get(id)!
    const live = applyEnv(endpoint, endpoints.map(other => other.id), process.env, ['NUXT_', 'NITRO_'])
    const generator = findGenerator(nuxt, id)
    const { url, content } = await locate(nuxt, id, options)
    const recipe: Recipe = {
      url,
      generator,
      queryFormat,
      samples: mocked.includes(id),
      openAPITS: options.openAPITS,
      validate: options.validate && { formats: options.validate.formats },
      configuredKeys: Object.keys(endpoint.query),
      taken: Object.values(namesOf(id)),
    }
    const isOnDisk = (file: string): boolean => file.startsWith('file:') && !(content && file === url)
    const watch = nuxt.options.dev ? createWatcher(nuxt, reload) : undefined

    async function load(): Promise<void> {
      const sources = new Sources(cacheDir, target => download(target, live), logger.warn)
      if (content) sources.read.set(url, content)
      try {
        const versions = [versionOf(generator), versionOf(fileURLToPath(RUNTIME_URL))]
        const generated = await loadSchema(id, recipe, versions, sources)
        schemas.set(id, generated)
        for (const warning of generated.warnings) logger.warn(warning)
      }
      finally {
        watch?.([...sources.read.keys()].filter(isOnDisk).map(file => fileURLToPath(file)))
      }
    }

    async function reload(): Promise<void> {
      await load()
      await regenerate()
    }
    await load()
    if (nuxt.options.dev && live.mock !== true) warnOfMissingBasePath(id, live.url, schemas.get(id)!.basePaths)
  }
  return schemas
}

/** The schema's paths start below its server's, and calls start below `url`. */
function warnOfMissingBasePath(id: string, url: string | undefined, basePaths: string[]): void {
  if (!url || !basePaths.length) return
  const own = `${new URL(url, 'http://app.invalid').pathname}/`
  if (basePaths.some(path => own.includes(`${path}/`))) return
  logger.warn(`The schema of "${id}" has its server at ${JSON.stringify(basePaths[0])}, which the endpoint's \`url\` lacks. `
    + 'If calls get a 404, add that path to `url`.')
}

function findGenerator(nuxt: Nuxt, id: string): string {
  try {
    const searched = [...nuxt.options.modulesDir.map(directoryToURL), new URL(import.meta.url)]
    return resolveModule('openapi-typescript', { url: searched })
  }
  catch {
    const remedy = 'Run `npm install --save-dev openapi-typescript typescript@5`.'
    throw new ConfigError(`apiParty.endpoints.${id}.schema`, `needs openapi-typescript. ${remedy}`)
  }
}

/** Changes when the package that a file belongs to is installed anew or built again. */
function versionOf(file: string): string {
  return `${file} ${statSync(file).ctimeMs}`
}

/** An object stands in for a file in the root folder, so that its `$ref`s start from there. */
async function locate(nuxt: Nuxt, id: string, { schema }: SchemaOptions): Promise<Location> {
  if (typeof schema !== 'string' && !(schema instanceof URL)) {
    const url = pathToFileURL(join(nuxt.options.rootDir, 'nuxt.config')).href
    const document = typeof schema === 'function' ? await schema() : schema
    return { url, content: Buffer.from(JSON.stringify(document)) }
  }
  const given = String(schema).trim()
  if (/^(?:https?|file):\/\//i.test(given)) return { url: new URL(given).href }

  const { rootDir, srcDir } = findAuthor(nuxt, id, schema)
  const aliases = { ...nuxt.options.alias, '~': srcDir, '@': srcDir, '~~': rootDir, '@@': rootDir }
  return { url: pathToFileURL(resolve(rootDir, resolveAlias(given, aliases))).href }
}

/** A path belongs to the layer that has written it. */
function findAuthor(nuxt: Nuxt, id: string, schema: string | URL): Pick<LayerConfig, 'rootDir' | 'srcDir'> {
  const layers = nuxt.options._layers.map(({ config }) => config as LayerConfig)
  const author = layers.findIndex(({ apiParty }) => apiParty?.endpoints?.[id]?.schema === schema)
  return author > 0 ? layers[author]! : nuxt.options
}
