import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'

export const ROOT = fileURLToPath(new URL('../..', import.meta.url))

const SCRATCH = join(tmpdir(), 'nuxt-partyline-hosts')

/** Holds Node 24 and 26, the newest undici, Bun, Deno and Miniflare. */
export const TOOLS = join(SCRATCH, 'tools')

/** Holds Nuxt 4 on Nitro 3, and a copy of the fixtures. */
export const WORKSPACE = join(SCRATCH, 'nitro3')

export const NODE_24 = join(TOOLS, 'node_modules/node-24/bin/node')
export const NODE_26 = join(TOOLS, 'node_modules/node-26/bin/node')

/** Where the fixtures are built, and what runs them. */
export const HOSTS = {
  'nitro2': { name: 'nitro2', major: 2, root: ROOT, node: process.execPath, env: {} },
  'nitro3': { name: 'nitro3', major: 3, root: WORKSPACE, node: NODE_24, env: {} },
  'nitro3-legacy': { name: 'nitro3-legacy', major: 3, root: WORKSPACE, node: NODE_24, env: { NITRO_LEGACY: '1' } },
}

export const HOST = HOSTS[process.env.APP_HOST ?? 'nitro2']
export const IS_NITRO_3 = HOST.major === 3
