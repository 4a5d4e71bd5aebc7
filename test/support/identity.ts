import { createServer } from 'node:http'
import { Provider } from 'oidc-provider'
import { sendJson } from './api'
import { variable } from './rig'
import { listen, rawRequest } from './server'

const CLIENT = { client_id: 'shop', client_secret: 'client-7d1e5ecre7' }

/**
 * oidc-provider with rotation on. Its login asks nothing, and signs in `identity.user`.
 * `beforeRefresh` and `afterRefresh` may hold a refresh up. If the first gives a status, that is the answer.
 */
export async function startIdentity() {
  const server = createServer()
  const listening = await listen(server)
  const identity = {
    ...listening,
    reset: () => Object.assign(identity, { user: 'ann', life: 600, refreshes: 0, reuses: 0, issued: [], beforeRefresh() {}, afterRefresh() {} }),
    findAccessToken: value => provider.AccessToken.find(value),
    findRefreshToken: value => provider.RefreshToken.find(value),
    /** As when the API stops taking tokens before their time. */
    expireAccessTokens: () => Promise.all(identity.issued.map(async reply => (await identity.findAccessToken(reply.access_token))?.destroy())),
    env: {
      NUXT_OAUTH_OIDC_CLIENT_ID: CLIENT.client_id,
      NUXT_OAUTH_OIDC_CLIENT_SECRET: CLIENT.client_secret,
      NUXT_OAUTH_OIDC_OPENID_CONFIG: `${listening.origin}/.well-known/openid-configuration`,
      [variable('account', 'AUTH_CLIENT_SECRET')]: CLIENT.client_secret,
      [variable('account', 'AUTH_TOKEN_URL')]: `${listening.origin}/token`,
      [variable('account', 'AUTH_REVOCATION_URL')]: `${listening.origin}/token/revocation`,
    },
  }

  const provider = new Provider(listening.origin, {
    clients: [{ ...CLIENT, grant_types: ['authorization_code', 'refresh_token'], redirect_uris: ['http://127.0.0.1/login'] }],
    features: { devInteractions: { enabled: false }, revocation: { enabled: true } },
    findAccount: (_ctx, sub) => ({ accountId: sub, claims: () => ({ sub }) }),
    issueRefreshToken: () => true,
    expiresWithSession: () => false,
    rotateRefreshToken: true,
    clockTolerance: 0,
    ttl: { AccessToken: () => identity.life, RefreshToken: 3600, Grant: 3600, Session: 3600, Interaction: 3600, IdToken: 3600 },
  })
  // The apps get their ports later.
  provider.Client.prototype.redirectUriAllowed = uri => uri.startsWith('http://127.0.0.1:')
  provider.on('grant.error', (_ctx, error) => /already used/.test(error.error_detail) && identity.reuses++)

  provider.use(async (ctx, next) => {
    if (ctx.path.startsWith('/interaction/')) return finishLogin(provider, ctx, identity.user)
    // Of the two clients of this URL, only the module uses Basic credentials.
    const isRefresh = ctx.path === '/token' && !!ctx.get('authorization')
    const status = isRefresh && ++identity.refreshes && await identity.beforeRefresh()
    if (status) return void (ctx.status = status)

    await next()
    if (ctx.body?.access_token) identity.issued.push(ctx.body)
    if (isRefresh) await identity.afterRefresh(ctx)
  })
  server.on('request', provider.callback())
  return identity.reset()
}

async function finishLogin(provider, ctx, accountId) {
  const grant = new provider.Grant({ accountId, clientId: CLIENT.client_id })
  grant.addOIDCScope('openid offline_access')
  ctx.redirect(await provider.interactionResult(ctx.req, ctx.res, { login: { accountId }, consent: { grantId: await grant.save() } }))
}

/** Has an API answer a path only to a token that the identity server knows. */
export function serveGuarded(api, identity, path, answer = (res, name) => sendJson(res, { name }), options) {
  api.on(path, async (res, call, extra) => {
    const token = await identity.findAccessToken(call.headers.authorization?.slice('Bearer '.length))
    return token ? answer(res, token.accountId, extra) : sendJson(res, {}, 401)
  }, options)
}

/** Goes through the app's login, as a browser does. Gives the session's cookie. */
export async function signIn(app, identity, user = 'ann') {
  identity.user = user
  const jar = new Map()
  for (let url = new URL('/login', app.origin); url.pathname !== '/account';) {
    const cookie = Array.from(jar, pair => pair.join('=')).join('; ')
    const { headers, status, text } = await rawRequest(url.origin, url.pathname + url.search, { headers: { cookie } })
    if (!headers.location) throw new Error(`The login ended at ${url} with ${status}: ${text}`)
    for (const line of headers['set-cookie'] ?? []) jar.set(...line.split(';')[0].split(/=(.*)/, 2))
    url = new URL(headers.location, url)
  }
  return `nuxt-session=${jar.get('nuxt-session')}`
}

export function signOut(app, cookie) {
  return rawRequest(app.origin, '/api/_auth/session', { method: 'DELETE', headers: { cookie } })
}

/** A call as the browser makes it. */
export function callWith(app, id, cookie, call = { path: 'me' }, signal) {
  const headers = { 'content-type': 'application/json', ...cookie && { cookie } }
  return fetch(`${app.origin}/api/__api_party/${id}`, { method: 'POST', headers, body: JSON.stringify(call), signal })
}

/** The visitor's name, the proxy's error code, or else the status. */
export async function outcomeOf(pending) {
  const response = await pending
  const { name, code } = await response.json()
  return name ?? code ?? response.status
}
