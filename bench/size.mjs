import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { gzipSync } from 'node:zlib'
import { startServer } from './load.mjs'
import { buildApp, OURS, PEER } from './setup.mjs'

/** Every script that the page's HTML names, whether to run it, to preload it or to prefetch it. */
async function sizeOf(module) {
  const entry = buildApp(`first-page-${module || 'useFetch'}`, module, {}, 'first-page')
  const server = await startServer(entry)
  const html = await fetch(server.origin).then(response => response.text())
  await server.stop()

  const scripts = [...new Set(html.match(/\/_nuxt\/[\w.-]+\.js/g))]
  return scripts.reduce((sum, path) => sum + gzipSync(readFileSync(join(entry, '../../public', path))).length, 0)
}

export async function benchmarkSize() {
  const plain = await sizeOf('')
  console.log('\nGzipped JavaScript that the getting-started page has more than with useFetch')
  for (const module of [OURS, PEER]) {
    console.log(`  ${module.padEnd(20)}${((await sizeOf(module) - plain) / 1000).toFixed(2).padStart(6)} kB`)
  }
}
