import { cpSync, mkdtempSync, readFileSync, renameSync, writeFileSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { afterAll, beforeAll, beforeEach, expect, inject } from 'vitest'
import { sendJson, startApi } from './api'
import { launchBrowser, openPage } from './browser'
import { ROOT, run } from './build'
import { variable } from './rig'
import { freePort, startBuilt, startProcess } from './server'
import { NPM_FLAGS, PNPM_SETTINGS } from './versions'

const TOKEN = 'token-from-the-environment'

const template = name => join(ROOT, 'test/install/apps', name)
const versionIn = (folder, name) => JSON.parse(readFileSync(join(folder, 'node_modules', name, 'package.json'), 'utf8')).version

const TSCONFIGS = {
  3: { extends: './.nuxt/tsconfig.json' },
  4: { files: [], references: ['app', 'server', 'shared', 'node'].map(part => ({ path: `./.nuxt/tsconfig.${part}.json` })) },
}

/**
 * Gives a suite a fresh app outside the checkout, an API and a browser. The app is that of the docs' first page.
 * `layers` names more folders in `test/install/apps`, and `packages` what they need. `config` is more of Nuxt's.
 */
export function useFreshApp({ nuxt, node, manager = 'npm', source = 'tarball', layers = [], packages = {}, overrides, config }) {
  const { scratch, sources } = inject('install')
  const tools = join(scratch, 'tools/node_modules')
  const PATH = [join(tools, `node-${node}/bin`), join(tools, '.bin'), process.env.PATH].join(delimiter)
  const servers = []

  const app = {
    run: (command, ...args) => run(command, args, app.cwd, { PATH }),
    exec: (...args) => app.run(manager, 'exec', ...manager === 'npm' ? ['--no', '--'] : [], ...args),
    add: (name, to = '') => cpSync(template(name), join(app.cwd, to), { recursive: true }),
    variables: (...ids) => Object.fromEntries([...['shop', 'store', ...ids].map(id => [variable(id, 'URL'), app.api.url]), [variable('shop', 'TOKEN'), TOKEN]]),
    open: (server, path = '/', options) => openPage(app.browser, server.origin + path, options),

    /** What was built must stand alone, so it is moved away from the app's packages. */
    async serveBuilt(env = app.variables()) {
      app.buildLog = await app.exec('nuxt', 'build')
      expect(app.buildLog).not.toContain('`nuxt-partyline` (imports')
      if (packages.nitro || overrides) expect(app.buildLog).toContain('Nitro 3.')
      const output = join(mkdtempSync(join(scratch, 'deployed-')), 'output')
      renameSync(join(app.cwd, '.output'), output)
      servers.push(await startBuilt(output, env, join(tools, `node-${node}/bin/node`)))
      return servers.at(-1)
    },

    async serve(args, ready, env) {
      const port = await freePort()
      servers.push(await startProcess('node', args, { cwd: app.cwd, env: { PATH, PORT: String(port), ...env }, ready }))
      return Object.assign(servers.at(-1), { origin: `http://127.0.0.1:${port}` })
    },

    async serveDev(env = app.variables()) {
      writeFileSync(join(app.cwd, '.env'), Object.entries(env).map(pair => pair.join('=')).join('\n'))
      const args = ['node_modules/nuxt/bin/nuxt.mjs', 'dev', '--host', '127.0.0.1']
      const server = await app.serve(args, /Nitro (?:server )?built|\[nitro\] (?:\S )?Server built/i)
      // On a first visit, Vite may find more to optimize, drop the page's scripts and load it again.
      await (await app.open(server)).close()
      return server
    },

    /** Renders the first page, and makes a proxied call from it. */
    async expectToWork(server) {
      const page = await app.open(server, '/', { cookies: { name: 'ann' } })
      expect(page.html).toContain('<p>First</p>')
      await page.click('text=Add a post')
      await expect.poll(() => page.text('main p'), { timeout: 20_000 }).toBe('First, Hello')
      expect(await (await fetch(`${server.origin}/api/count`)).json()).toEqual({ count: 2 })

      expect(page.requested).toContain('POST /api/__api_party/shop')
      expect(page.problems).toEqual([])
      expect(page.html).not.toContain(TOKEN)
      expect(app.api.calls.slice(-4).map(({ method, headers }) => `${method} ${headers.authorization} ${headers['x-visitor']}`))
        .toEqual([`GET Bearer ${TOKEN} ann`, `POST Bearer ${TOKEN} ann`, `GET Bearer ${TOKEN} ann`, `GET Bearer ${TOKEN} nobody`])
      return page
    },

    /** `fetch` would add this header, and the module's pool does not. */
    async expectPool(server) {
      await fetch(`${server.origin}/api/count`)
      expect(app.api.last.headers).not.toHaveProperty('sec-fetch-mode')
    },

    /** For an app with the layer `streamed`, whose page logs in after its head has gone out. */
    async expectLateCookieToHold(server) {
      app.api.on('posts/login', res => setTimeout(() => sendJson(res, 'in', 200, { 'set-cookie': 'sid=late' }), 200))
      app.api.on('posts/me', (res, { headers }) => sendJson(res, headers.cookie))

      const response = await fetch(`${server.origin}/streamed`, { headers: { 'user-agent': 'Mozilla/5.0' } })
      expect(await response.text()).toContain('<p>sid=late</p>')
      expect(response.headers.getSetCookie()).toEqual([])
      await expect.poll(() => server.log).toContain('A call set the cookie "sid" after the response\'s headers had gone out')
    },

    /** For an app with the layer `typed`. */
    async expectSchemaToHold(server) {
      const page = await app.open(server, '/item')
      expect(await page.text('main p')).toBe('items/1')
      expect(app.api.last.query.get('tags')).toBe('a@example.com|b@example.com')
      await page.click('text=Previous')
      await expect.poll(() => page.text('main p')).toContain('path.id: must be >= 1')
    },
  }

  beforeAll(async () => {
    const major = nuxt[0] === '3' ? '3' : '4'
    app.cwd = mkdtempSync(join(scratch, 'app-'))
    app.add('start')
    if (major === '3') await app.run('sh', '-c', 'mv app/* . && rmdir app')
    for (const layer of layers) app.add(layer, `layers/${layer}`)

    const checkers = ['typescript', 'vue-tsc', '@types/node', ...layers.includes('typed') ? ['openapi-typescript'] : []].map(name => [name, versionIn(ROOT, name)])
    const files = {
      'package.json': { private: true, type: 'module', overrides, dependencies: { nuxt, 'vue': '3', 'nuxt-partyline': sources[source], ...Object.fromEntries(checkers), ...packages } },
      'tsconfig.json': TSCONFIGS[major],
      'pnpm-workspace.yaml': { strictDepBuilds: false, ...PNPM_SETTINGS },
    }
    for (const [name, content] of Object.entries(files)) writeFileSync(join(app.cwd, name), JSON.stringify(content))
    const settings = Object.entries(config ?? {}).map(([name, value]) => `${name}=${JSON.stringify(value)}`)
    if (config) writeFileSync(join(app.cwd, '.nuxtrc'), settings.join('\n'))
    // The nightly's own peer ranges do not admit what it needs.
    await app.run(manager, 'install', ...manager === 'npm' ? NPM_FLAGS : [], ...overrides ? ['--force'] : [])

    const version = (await app.run('node', '--version')).trim()
    expect(version).toMatch(`v${node}`)
    console.log(`Node ${version}, ${manager} ${(await app.run(manager, '--version')).trim()}, ${['nuxt', ...Object.keys(packages)].map(name => `${name} ${versionIn(app.cwd, name)}`).join(', ')}`)
    app.api = await startApi()
    app.browser = await launchBrowser()
  })

  beforeEach(() => {
    const posts = [{ id: 1, title: 'First' }]
    app.api.reset()
    app.api.on('posts', (res, { method, body }) => sendJson(res, method === 'POST' ? posts[posts.push(JSON.parse(body)) - 1] : posts))
  })

  afterAll(() => Promise.all([...servers, app.browser, app.api].map(part => part?.close())))
  return app
}
