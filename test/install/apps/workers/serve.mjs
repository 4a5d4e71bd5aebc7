// Runs the built Worker, with this process's NUXT_ variables as its bindings.
import { readdirSync } from 'node:fs'
import { resolve } from 'node:path'
import { convertV4MiniflareOptions, Miniflare } from 'miniflare'

const root = resolve('.output/server')
const chunks = readdirSync(root, { recursive: true }).filter(file => file.endsWith('.mjs') && file !== 'index.mjs')

const worker = new Miniflare(convertV4MiniflareOptions({
  host: '127.0.0.1',
  port: Number(process.env.PORT),
  // Otherwise Miniflare downloads a sample of this object.
  cf: false,
  modulesRoot: root,
  modules: ['index.mjs', ...chunks].map(file => ({ type: 'ESModule', path: resolve(root, file) })),
  compatibilityDate: '2026-01-01',
  compatibilityFlags: ['nodejs_compat'],
  assets: { directory: resolve('.output/public'), binding: 'ASSETS', routerConfig: { has_user_worker: true } },
  kvNamespaces: ['CACHE'],
  bindings: Object.fromEntries(Object.entries(process.env).filter(([name]) => name.startsWith('NUXT_'))),
}))
console.log(`Listening on ${await worker.ready}`)
