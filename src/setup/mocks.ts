import { existsSync, rmSync } from 'node:fs'
import { addServerTemplate, getLayerDirectories, useNitro } from '@nuxt/kit'
import type { Nuxt } from 'nuxt/schema'
import { join, relative } from 'pathe'
import { ConfigError } from '../options/checks'
import type { ResolvedOptions } from '../options/resolve'
import type { EndpointConfig } from '../runtime/server/endpoint/config'
import { readMock } from '../runtime/server/endpoint/env'
import { listFolder } from '../runtime/server/mocks/recordings/folder'
import type { RecordingFolder } from '../runtime/server/mocks/types'
import { mockSourcesModule, mockSourcesModuleOf } from '../templates/mocks'
import { traitsOf } from './host'
import type { Schemas } from './schemas'
import { createWatcher, regenerate } from './watch'

const EXTENSIONS = ['ts', 'mts', 'js', 'mjs']

/** The ids of the endpoints whose mocks go into the server. */
export function chooseMocked({ options: nuxt }: Nuxt, { endpoints, buildsMocks }: ResolvedOptions): string[] {
  const idsOf = (chosen: EndpointConfig[]): string[] => chosen.map(({ id }) => id)
  if (nuxt._prepare) return []
  // The dev server has the variables that this process has.
  const prefixes = [nuxt.runtimeConfig.nitro?.envPrefix ?? 'NUXT_', 'NITRO_']
  if (nuxt.dev) return idsOf(endpoints.filter(endpoint => readMock(endpoint, process.env, prefixes)))
  if (nuxt.test || buildsMocks) return idsOf(endpoints)

  const mocked = endpoints.find(({ mock }) => mock)
  if (!mocked) return []
  throw new ConfigError(`apiParty.endpoints.${mocked.id}.mock`, 'is set, but a production build has no mocks. '
    + 'Move it under `$development` or `$test`, or set `apiParty.mocks.build`.')
}

export function setUpMocks(nuxt: Nuxt, ids: string[], schemas: Schemas): void {
  const { dev, rootDir, buildDir } = nuxt.options
  if (!ids.length) return

  if (dev) createWatcher(nuxt, regenerate)(ids.flatMap(id => handlerPathsOf(nuxt, id)))
  const journal = dev ? join(buildDir, 'api-party/recorded.txt') : undefined
  if (journal) rmSync(journal, { force: true })

  for (const id of ids) {
    const named = (path: string): RecordingFolder => ({ name: relative(rootDir, path), path })
    const folders = mockDirsOf(nuxt).map(dir => named(join(dir, id)))

    addServerTemplate({
      filename: mockSourcesModuleOf(id),
      getContents: () => mockSourcesModule({
        handlers: findHandlerFiles(nuxt, id).map(named),
        samples: schemas.get(id)?.samples ?? [],
        folders,
        journal,
        bundled: dev ? undefined : folders.flatMap(bundleFolder),
        root: traitsOf(useNitro().options).ephemeral ? undefined : rootDir,
      }),
    })
  }
}

function bundleFolder(folder: RecordingFolder): [name: string, content: string][] {
  return listFolder(folder).map(({ name, read }) => [name, Buffer.from(read()).toString('base64')])
}

/** The app's first, and then its layers'. */
export function mockDirsOf(nuxt: Nuxt): string[] {
  return getLayerDirectories(nuxt).map(({ server }) => join(server, 'mocks'))
}

function handlerPathsOf(nuxt: Nuxt, id: string): string[] {
  return mockDirsOf(nuxt).flatMap(dir => EXTENSIONS.map(extension => join(dir, `${id}.${extension}`)))
}

export function findHandlerFiles(nuxt: Nuxt, id: string): string[] {
  return handlerPathsOf(nuxt, id).filter(path => existsSync(path))
}
