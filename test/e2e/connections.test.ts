import { createServer, request } from 'node:http'
import { createServer as createSecureServer } from 'node:https'
import { connect, createServer as createTcpServer } from 'node:net'
import { afterAll, describe, expect, it } from 'vitest'
import { sendJson } from '../support/api'
import { useCertificate } from '../support/certificates'
import { override, useRig } from '../support/rig'
import { listen } from '../support/server'

const { key, cert, certFile } = await useCertificate('IP:127.0.0.1')

function relay(socket, port) {
  const upstream = connect(port, '127.0.0.1').on('error', () => socket.destroy())
  socket.on('error', () => {}).on('close', () => upstream.destroy()).pipe(upstream).pipe(socket)
}

const BIG_HEADER = { 'x-big': 'a'.repeat(30_000) }
const secure = await listen(createSecureServer({ key, cert }, (req, res) => sendJson(res, Object.keys(req.headers), 200, BIG_HEADER)))
const slow = await listen(createTcpServer(socket => setTimeout(() => relay(socket, secure.port), 11_000)))

const stalled = new Set()
const mute = await listen(createTcpServer(socket => stalled.add(socket.resume().on('error', () => {}).on('close', () => stalled.delete(socket)))))

const proxy = await listen(createServer((req, res) => {
  if (req.url.includes('/refused')) return res.writeHead(407).end()
  const options = { method: req.method, headers: req.headers, maxHeaderSize: 2 ** 16 }
  req.pipe(request(req.url, options, reply => reply.pipe(res.writeHead(reply.statusCode, reply.headers))))
}).on('connect', (req, socket) => {
  socket.write('HTTP/1.1 200 OK\r\n\r\n')
  relay(socket, Number(req.url.split(':')[1]))
}))

const httpsUrlOf = ({ port }) => `https://127.0.0.1:${port}`
const rig = useRig({
  env: () => ({
    NODE_EXTRA_CA_CERTS: certFile,
    ...override('shop', 'URL', httpsUrlOf(slow)),
    ...override('tight', 'URL', httpsUrlOf(mute)),
    ...override('crowded', 'URL', httpsUrlOf(mute)),
    ...override('bounded', 'URL', httpsUrlOf(mute)),
    ...override('bounded', 'PROXY_URL', proxy.origin),
    ...override('single', 'URL', httpsUrlOf(secure)),
    ...override('single', 'PROXY_URL', mute.origin),
    ...override('picky', 'URL', httpsUrlOf(secure)),
    ...override('picky', 'PROXY_URL', proxy.origin.replace('//', '//user:pass@')),
    ...override('manual', 'PROXY_URL', proxy.origin),
  }),
})

afterAll(() => {
  for (const server of [secure, slow, mute, proxy]) void server.close()
})

describe('a handshake', () => {
  it('may take as long as `timeout` allows', async () => {
    expect(await rig.call({ side: 'nitro' }, 'shop', 'a')).toMatchObject({ status: 200, attempts: 1 })
  })

  it.each([
    ['with the API', 'tight'],
    ['in a tunnel', 'bounded'],
    ['with the proxy', 'single'],
  ])('that stalls %s gives a 504, and leaves no socket', async (_name, id) => {
    expect(await rig.call({ side: 'nitro' }, id, 'a')).toMatchObject({ status: 504, code: 'API_TIMEOUT' })
    await expect.poll(() => stalled.size).toBe(0)
  })

  it('is given up when its caller leaves', async () => {
    const outgoing = request(`${rig.app.origin}/api/__api_party/crowdedPath/proxy/a`).on('error', () => {}).end()
    await expect.poll(() => stalled.size).toBe(1)
    outgoing.destroy()
    await expect.poll(() => stalled.size).toBe(0)
  })
})

describe('through `proxyUrl`', () => {
  it.each(['manual', 'picky'])('"%s" takes headers as large as it does without', async (id) => {
    rig.api.json('a', 'ok', 200, BIG_HEADER)
    expect(await rig.call({ side: 'nitro' }, id, 'a')).toMatchObject({ status: 200, headers: BIG_HEADER })
  })

  it('the API does not get the credentials of a tunnel', async () => {
    const { data: names } = await rig.call({ side: 'nitro' }, 'picky', 'a')
    expect(names).toContain('host')
    expect(names).not.toContain('proxy-authorization')
  })

  it('the proxy\'s refusal is not taken for the API\'s reply', async () => {
    expect(await rig.call({ side: 'nitro' }, 'manual', 'refused')).toMatchObject({ status: 502, code: 'API_UNREACHABLE' })
  })
})
