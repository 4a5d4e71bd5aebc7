// Usage: node platforms.mjs <platform> <output folder>. Serves a built function over HTTP, as its platform would call it.
import { readdirSync } from 'node:fs'
import { createServer } from 'node:http'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { Readable } from 'node:stream'
import { pathToFileURL } from 'node:url'

const [platform, output] = process.argv.slice(2)
const port = Number(process.env.PORT)
const load = file => import(pathToFileURL(join(output, 'server', file)))

/** The tests choose the address that the platform reports. */
function takeAddress(req) {
  const { 'x-test-address': address = '192.0.2.1', ...headers } = req.headers
  return { address, headers }
}

/** API Gateway's payload format 2.0. */
async function awsLambda() {
  const { handler } = await load('index.mjs')

  return async (req, res) => {
    const { address, headers: { cookie, ...headers } } = takeAddress(req)
    const { pathname, search, searchParams } = new URL(req.url, 'http://app')
    const body = Buffer.concat(await req.toArray())
    const result = await handler({
      version: '2.0',
      rawPath: pathname,
      rawQueryString: search.slice(1),
      queryStringParameters: Object.fromEntries(searchParams),
      headers,
      cookies: cookie?.split('; '),
      requestContext: { http: { method: req.method, sourceIp: address } },
      body: body.length ? body.toString('base64') : undefined,
      isBase64Encoded: body.length > 0,
    }, {})

    const bytes = Buffer.from(result.body, result.isBase64Encoded ? 'base64' : 'utf8')
    res.writeHead(result.statusCode, { ...result.headers, 'set-cookie': result.cookies ?? [], 'content-length': bytes.length }).end(bytes)
  }
}

function fromFetchHandler(handle, addressHeader) {
  return async (req, res) => {
    const { address, headers } = takeAddress(req)
    const hasBody = req.method !== 'GET' && req.method !== 'HEAD'
    const response = await handle(new Request(`http://${req.headers.host}${req.url}`, {
      method: req.method,
      headers: { ...headers, [addressHeader]: address },
      body: hasBody ? Readable.toWeb(req) : undefined,
      duplex: 'half',
    }), { waitUntil() {} })

    res.writeHead(response.status, [...response.headers].flat())
    if (response.body) Readable.fromWeb(response.body).pipe(res)
    else res.end()
  }
}

async function netlify() {
  return fromFetchHandler((await load('main.mjs')).default, 'x-nf-client-connection-ip')
}

/** Nitro 2 exports a listener for Node, and Nitro 3 a fetch handler. */
async function vercel() {
  const { default: handler } = await load('index.mjs')
  if (handler.fetch) return fromFetchHandler(handler.fetch, 'x-forwarded-for')

  return (req, res) => {
    const { address, headers } = takeAddress(req)
    req.headers = { ...headers, 'x-forwarded-for': address }
    handler(req, res)
  }
}

async function startWorker() {
  const { convertV4MiniflareOptions, Miniflare } = createRequire(import.meta.url)(process.env.MINIFLARE)
  const root = join(output, 'server')
  const chunks = readdirSync(root, { recursive: true }).filter(file => file.endsWith('.mjs') && file !== 'index.mjs')

  await new Miniflare(convertV4MiniflareOptions({
    host: '127.0.0.1',
    port,
    // Otherwise Miniflare downloads a sample of this object.
    cf: false,
    modulesRoot: root,
    modules: ['index.mjs', ...chunks].map(file => ({ type: 'ESModule', path: join(root, file) })),
    compatibilityDate: '2026-01-01',
    compatibilityFlags: ['nodejs_compat'],
    assets: { directory: join(output, 'public'), binding: 'ASSETS', routerConfig: { has_user_worker: true } },
    bindings: Object.fromEntries(Object.entries(process.env).filter(([name]) => name.startsWith('NUXT_'))),
  })).ready
}

if (platform === 'workers') {
  await startWorker()
}
else {
  const listener = await { awsLambda, netlify, vercel }[platform]()
  await new Promise(resolve => createServer(listener).listen(port, '127.0.0.1', resolve))
}
console.log('Listening')
