import type * as Undici from 'undici'
// @ts-expect-error undici has types only for its entry file.
import buildUndiciConnector from 'undici/lib/core/connect.js'
// @ts-expect-error It has no types either.
import UndiciAgent from 'undici/lib/dispatcher/agent.js'
// @ts-expect-error It has no types either.
import UndiciClient from 'undici/lib/dispatcher/client.js'
// @ts-expect-error It has no types either.
import UndiciPool from 'undici/lib/dispatcher/pool.js'

// undici's entry file installs a global dispatcher, over one that an older undici or Node has set. The app's own
// `fetch` would lose its proxy by that, so only the parts are imported.

export const buildConnector: typeof Undici.buildConnector = buildUndiciConnector
export const Agent: typeof Undici.Agent = UndiciAgent
export const Client: typeof Undici.Client = UndiciClient
export const Pool: typeof Undici.Pool = UndiciPool
