import { randomBytes } from 'node:crypto'
import { addServerPlugin, addServerTemplate, addVitePlugin, resolvePath } from '@nuxt/kit'
import { genString } from 'knitwork'
import type { Nuxt } from 'nuxt/schema'
import { join } from 'pathe'
import type { ResolvedOptions } from '../options/resolve'
import { RELOAD_EVENT } from '../runtime/devtools/views'
import { toFile } from '../templates/bindings'
import { hostOf } from './host'
import type { Runtime } from './runtime'

type AddTabsHook = (name: 'devtools:customTabs', listener: (tabs: object[]) => void) => void

/** The tab's page is compiled by the app's own Vite server, so it needs no build of its own. */
export function hasDevToolsTab({ options }: Nuxt, { devtools: wanted }: ResolvedOptions): boolean {
  const { devtools } = options as { devtools?: boolean | { enabled?: boolean } }
  const isTurnedOff = typeof devtools === 'object' ? devtools.enabled === false : devtools === false
  return wanted && options.dev && !isTurnedOff && String(options.builder).includes('vite')
}

export async function setUpDevTools(nuxt: Nuxt, runtime: Runtime): Promise<void> {
  const { baseURL, buildAssetsDir } = nuxt.options.app
  // A dev server may be open to the network, and only those who can open DevTools should find the calls.
  const route = join('/', baseURL, '__partyline', randomBytes(16).toString('hex'), '/')
  const script = encodeURI(join('/', baseURL, buildAssetsDir, '@fs', await resolvePath(runtime.file('devtools/page/main'))))

  const lines = [`export const route = ${genString(route)}`, `export const script = ${genString(script)}`]
  addServerTemplate({ filename: '#partyline/devtools', getContents: () => toFile(lines) })
  addServerPlugin(runtime.server(`server/hosts/${hostOf(nuxt)}/devtools`))
  announceReloads(nuxt)

  const hook = nuxt.hook as AddTabsHook
  hook('devtools:customTabs', (tabs: object[]) => {
    tabs.push({ name: 'partyline', title: 'Partyline', icon: `${route}icon.svg`, view: { type: 'iframe', src: route } })
  })
}

/** Nitro lets an old worker finish its requests, so the tab would go on listening to one that gets no more calls. */
function announceReloads(nuxt: Nuxt): void {
  const sockets = new Set<{ send: (event: string) => void }>()
  addVitePlugin({ name: 'nuxt-partyline:devtools', configureServer: ({ ws }) => void sockets.add(ws) })
  const announce = (): void => sockets.forEach(socket => socket.send(RELOAD_EVENT))
  nuxt.hook('nitro:init', ({ hooks }) => void hooks.hook('dev:reload', announce))
}
