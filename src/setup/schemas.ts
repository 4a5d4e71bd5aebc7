import { statSync } from 'node:fs'
import { fileURLToPath } from 'node:url'
import { useLogger } from '@nuxt/kit'
import type { Nuxt } from 'nuxt/schema'
import type { Generated, Recipe } from '../openapi/generate'
import { loadSchema } from '../openapi/load'
import { Sources } from '../openapi/sources'
import { namesOf } from '../options/names'
import type { ResolvedOptions } from '../options/resolve'
import { RUNTIME_URL } from '../runtime/location'
import { cacheDirOf, download, findPeer, locateSchema, withBuildEnv } from './sources'
import { createWatcher, regenerate } from './watch'

/** By endpoint id. In dev its values are replaced as the files change. */
export type Schemas = Map<string, Generated>

const logger = useLogger('nuxt-partyline')

export async function loadSchemas(
  nuxt: Nuxt,
  { endpoints, schemas: wanted }: ResolvedOptions,
  mocked: string[],
): Promise<Schemas> {
  const schemas: Schemas = new Map()

  for (const endpoint of endpoints.filter(({ id }) => wanted.has(id))) {
    const { id, queryFormat } = endpoint
    const options = wanted.get(id)!
    const live = withBuildEnv(endpoint, endpoints)
    const generator = findPeer(nuxt, 'openapi-typescript', `apiParty.endpoints.${id}.schema`, 'openapi-typescript typescript@5')
    const { url, content } = await locateSchema(nuxt, id, options.schema)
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
      const sources = new Sources(cacheDirOf(nuxt), target => download(target, live), logger.warn)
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

/** Changes when the package that a file belongs to is installed anew or built again. */
function versionOf(file: string): string {
  return `${file} ${statSync(file).ctimeMs}`
}
