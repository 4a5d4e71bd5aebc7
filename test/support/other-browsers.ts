import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { createServer } from 'node:http'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { text } from 'node:stream/consumers'
import { listen } from './server'
import { findTool } from './tools'

/** Whatever is not for loopback goes to a proxy that is not there. */
const FIREFOX_SETTINGS = {
  'network.proxy.type': 1,
  'network.proxy.http': '127.0.0.1',
  'network.proxy.http_port': 1,
  'network.proxy.ssl': '127.0.0.1',
  'network.proxy.ssl_port': 1,
  'network.proxy.failover_direct': false,
  'network.captive-portal-service.enabled': false,
  'network.connectivity-service.enabled': false,
  'datareporting.policy.dataSubmissionEnabled': false,
  'termsofuse.bypassNotification': true,
}

const LAUNCHERS = {
  firefox(url, home) {
    const lines = Object.entries(FIREFOX_SETTINGS).map(([name, value]) => `user_pref("${name}", ${JSON.stringify(value)});`)
    writeFileSync(join(home, 'user.js'), lines.join('\n'))
    return [start(findTool('firefox'), ['--headless', '--no-remote', '--profile', home, url], { HOME: home })]
  },

  async webkit(url, home) {
    const screen = start(findTool('xvfb'), ['-displayfd', '1', '-nolisten', 'tcp'], {}, 'pipe')
    const [display] = await once(screen.stdout, 'data')
    return [start(findTool('webkit'), [url], { HOME: home, DISPLAY: `:${Number(display)}` }), screen]
  },
}

function start(command, args, env, output = 'ignore') {
  return spawn(command, args, { env: { ...process.env, ...env }, stdio: ['ignore', output, 'ignore'], detached: true })
}

/**
 * Opens a page in Firefox or WebKit, which Playwright cannot drive as Debian ships them.
 * The page fetches each job from a server of ours, and brings its outcome as it comes for the next.
 */
export async function openRemotePage(name, url) {
  let onVisit
  const nextVisit = () => new Promise(resolve => onVisit = resolve)
  let visit = nextVisit()
  const desk = await listen(createServer(async (req, res) => onVisit({ outcome: await text(req), res })))

  const home = mkdtempSync(join(tmpdir(), `nuxt-partyline-${name}-`))
  const processes = await LAUNCHERS[name](`${url}?jobs=${new URL(desk.origin).port}`, home)
  await visit

  return {
    async run(job) {
      const { res } = await visit
      visit = nextVisit()
      res.writeHead(200, { 'access-control-allow-origin': '*' }).end(JSON.stringify(job))
      return (await visit).outcome
    },
    async close() {
      for (const child of processes) {
        if (child.exitCode === null) await Promise.all([once(child, 'exit'), process.kill(-child.pid, child.stdout ? 'SIGTERM' : 'SIGKILL')])
      }
      await desk.close()
      rmSync(home, { recursive: true, force: true, maxRetries: 3 })
    },
  }
}
