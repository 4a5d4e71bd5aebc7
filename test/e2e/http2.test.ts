import { createHash, randomBytes } from 'node:crypto'
import { request } from 'node:http'
import { createSecureServer } from 'node:http2'
import { createServer as createTcpServer } from 'node:net'
import { createServer as createTlsServer } from 'node:tls'
import { afterAll, describe, expect, it } from 'vitest'
import { useCertificate } from '../support/certificates'
import { override, useRig } from '../support/rig'
import { listen } from '../support/server'
import { times } from '../support/shield'

const { key, cert, certFile } = await useCertificate('IP:127.0.0.1')
const LARGE = randomBytes(3_000_000)
const hashOf = bytes => createHash('sha256').update(bytes).digest('hex')
const hanging = new Set()

async function answer(req, res) {
  if (req.url.startsWith('/hang')) return hanging.add(res.on('close', () => hanging.delete(res)))
  const body = Buffer.concat(await req.toArray())
  res.setHeader('x-version', req.httpVersion)
  res.end(req.url.startsWith('/large') ? LARGE : hashOf(body))
}

/** As Go's servers do, it picks no protocol for a client that lacks HTTP/2. */
function createPickingServer() {
  const withHttp2 = createSecureServer({ key, cert }, answer)
  const withNothing = createTlsServer({ key, cert }, socket => socket.on('error', () => {}).resume())
  return createTcpServer(socket => socket.on('error', () => {}).once('readable', () => {
    const hello = socket.read()
    socket.unshift(hello)
    const server = hello.includes('\x02h2') ? withHttp2 : withNothing
    server.emit('connection', socket)
  }))
}

const SERVERS = {
  plain: await listen(createSecureServer({ key, cert }, answer)),
  open: await listen(createSecureServer({ key, cert, allowHTTP1: true }, answer)),
  picky: await listen(createPickingServer()),
}
afterAll(() => Object.values(SERVERS).forEach(server => void server.close()))

const urls = Object.entries(SERVERS).map(([id, { port }]) => override(id, 'URL', `https://127.0.0.1:${port}`))
const rig = useRig({ env: () => Object.assign({ NODE_EXTRA_CA_CERTS: certFile }, ...urls) })

describe.each([
  ['refuses HTTP/1.1', 'plainPath'],
  ['picks no protocol unless HTTP/2 is offered', 'pickyPath'],
])('an API that %s', (_name, id) => {
  it('answers calls at once, with large bodies both ways', async () => {
    const uploads = times(3, () => rig.get(id, 'a', { method: 'PUT', headers: { 'content-type': 'image/png' }, body: LARGE }))
    const downloads = times(3, () => rig.get(id, 'large'))

    const hashes = [...(await uploads).map(({ text }) => text), ...(await downloads).map(({ bytes }) => hashOf(bytes))]

    expect(new Set(hashes)).toEqual(new Set([hashOf(LARGE)]))
    expect((await downloads)[0].headers['x-version']).toBe('2.0')
  })

  it('learns that a caller has left, and answers the next', async () => {
    const outgoing = request(`${rig.app.origin}/api/__api_party/${id}/proxy/hang`).on('error', () => {}).end()
    await expect.poll(() => hanging.size).toBe(1)

    outgoing.destroy()

    await expect.poll(() => hanging.size).toBe(0)
    expect((await rig.get(id, 'a')).status).toBe(200)
  })
})

it('an API that speaks both is asked in HTTP/1.1', async () => {
  expect((await rig.get('openPath', 'a')).headers['x-version']).toBe('1.1')
})
