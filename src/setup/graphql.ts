import { readFileSync, statSync } from 'node:fs'
import { fileURLToPath } from 'node:url'
import { importModule, useLogger } from '@nuxt/kit'
import type { Nuxt } from 'nuxt/schema'
import { normalize, relative } from 'pathe'
import { readDocuments } from '../graphql/documents'
import type { Library } from '../graphql/documents'
import { generateOperations } from '../graphql/generate'
import type { GeneratedOperations, Typing } from '../graphql/generate'
import { readSchema } from '../graphql/schema'
import { describeUrl, Sources } from '../openapi/sources'
import { ConfigError } from '../options/checks'
import type { ResolvedOptions } from '../options/resolve'
import type { EndpointConfig } from '../runtime/server/endpoint/config'
import { createAllowList } from '../runtime/server/policy/allow'
import { cacheDirOf, download, findPeer, locateSchema, resolvePathOf, withBuildEnv } from './sources'
import { pollFiles, regenerate } from './watch'

/** By endpoint id. In dev its values are replaced as the files change. */
export type Operations = Map<string, GeneratedOperations>

const TYPES_PLUGIN = '@graphql-codegen/typescript-operations'

/** Any other URL is that of an API, which is asked for its schema. */
const SCHEMA_FILE_RE = /\.(?:graphqls?|gql|json)$/

const logger = useLogger('nuxt-partyline')

export async function loadOperations(nuxt: Nuxt, { endpoints, graphqlSchemas }: ResolvedOptions): Promise<Operations> {
  const operations: Operations = new Map()

  for (const endpoint of endpoints.filter(({ graphql }) => graphql)) {
    const { id } = endpoint
    const key = `apiParty.endpoints.${id}`
    const graphql = await importModule<Library>(findPeer(nuxt, 'graphql', `${key}.graphql`, 'graphql@16'))
    const given = graphqlSchemas.get(id)
    const location = given ? await locateSchema(nuxt, id, given) : undefined
    const schemaFile = location && !location.content && location.url.startsWith('file:') ? normalize(fileURLToPath(location.url)) : ''
    const findDocuments = async (): Promise<string[]> => (await findFiles(nuxt, endpoint)).filter(path => path !== schemaFile)

    async function loadTyping({ url, content }: Awaited<ReturnType<typeof locateSchema>>): Promise<Typing> {
      const pluginPath = findPeer(nuxt, TYPES_PLUGIN, `${key}.schema`)
      const query = SCHEMA_FILE_RE.test(new URL(url).pathname) ? undefined : JSON.stringify({ query: graphql.getIntrospectionQuery() })
      const sources = new Sources(cacheDirOf(nuxt), target => download(target, withBuildEnv(endpoint, endpoints), query), logger.warn)
      const schema = readSchema(graphql, { name: describeUrl(url), bytes: content ?? await sources.load(url) })
      await sources.keepCopies()
      return { schema, generateTypes: (await importModule<{ plugin: Typing['generateTypes'] }>(pluginPath)).plugin }
    }
    let typing = location && await loadTyping(location)

    async function load(): Promise<void> {
      const paths = await findDocuments()
      if (!paths.length) throw new ConfigError(`${key}.graphql`, 'matches no file. A glob starts from the folder of `nuxt.config`.')
      const files = paths.map(path => ({ name: relative(nuxt.options.rootDir, path), bytes: readFileSync(path) }))
      operations.set(id, await generateOperations(graphql, readDocuments(graphql, files), typing))
      warnOfUnknownNames(endpoint, operations.get(id)!)
    }
    await load()

    if (!nuxt.options.dev) continue
    const describeFiles = async (): Promise<string> => String([...await findDocuments(), schemaFile].map(versionOf))
    await pollFiles(nuxt, describeFiles, async () => {
      if (schemaFile) typing = await loadTyping(location!)
      await load()
      await regenerate()
    })
  }
  return operations
}

async function findFiles(nuxt: Nuxt, { id, graphql: globs = [] }: EndpointConfig): Promise<string[]> {
  const { rootDir } = nuxt.options
  const patterns = globs.map((written) => {
    const negation = written.startsWith('!') ? '!' : ''
    const path = resolvePathOf(nuxt, id, written.slice(negation.length), ({ graphql }) => [graphql].flat().includes(written))
    // Relative, since the name of a folder above the app may look like a glob.
    return negation + relative(rootDir, path)
  })
  const ignore = patterns.some(pattern => pattern.includes('node_modules')) ? [] : ['**/node_modules']
  const { glob } = await import('tinyglobby')
  return (await glob(patterns, { cwd: rootDir, ignore, absolute: true, expandDirectories: false })).sort()
}

function versionOf(path: string): string {
  const stats = path ? statSync(path, { throwIfNoEntry: false }) : undefined
  return `${path} ${stats?.mtimeMs} ${stats?.size}`
}

function warnOfUnknownNames({ id, allow = [] }: EndpointConfig, { documents }: GeneratedOperations): void {
  for (const rule of allow) {
    const allows = createAllowList([rule])
    if (!documents.some(([name]) => allows('POST', `/${name}`))) logger.warn(`'${rule}' in \`allow\` of "${id}" names no operation.`)
  }
}
