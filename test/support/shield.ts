import { tmpdir } from 'node:os'
import { SHIELDED } from '../fixtures/shield/endpoints'
import { variable } from './rig'
import { startProcess } from './server'
import { findTool } from './tools'

/** The variables for the `shield` fixture, with `other` as its token server. */
export function shieldEnv({ api, other }) {
  const oauth = ['oauth', 'oauthBody', 'everything'].flatMap(id => [[variable(id, 'AUTH_TOKEN_URL'), `${other.url}/token`], [variable(id, 'AUTH_CLIENT_SECRET'), 's3cret:+/\n']])
  return Object.fromEntries([...['shop', ...Object.keys(SHIELDED)].map(id => [variable(id, 'URL'), api.url]), ...oauth])
}

export function startRedis(port) {
  return startProcess(findTool('redis'), ['--port', String(port), '--bind', '127.0.0.1', '--save', '', '--dir', tmpdir()], { ready: /Ready to accept/ })
}

export function times(count, make) {
  return Promise.all(Array.from({ length: count }, (_, index) => make(index)))
}
