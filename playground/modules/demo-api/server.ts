import { createServer } from 'node:http'
import type { IncomingMessage, Server, ServerResponse } from 'node:http'
import { json } from 'node:stream/consumers'
import { setTimeout as sleep } from 'node:timers/promises'
import { runGraphQL } from './graphql'
import type { GraphQLRequest } from './graphql'
import { findSession, issueTokens, rotateTokens } from './sessions'

export const TOKEN = 'playground-secret'

const TOPICS = ['caching', 'cookies', 'hooks', 'retries', 'schemas', 'streams']
const POSTS = Array.from({ length: 18 }, (_, index) => ({
  id: index + 1,
  userId: 1,
  title: `Notes on ${TOPICS[index % TOPICS.length]}, part ${Math.floor(index / TOPICS.length) + 1}`,
  body: 'Fetched with a token that this browser has never seen.',
}))

const todos = [{ title: 'Read the docs' }]
const jobStarts: number[] = []
let adds = 0

/** A small API in the manner of JSONPlaceholder, which insists on its token. */
export function createDemoApi(): Server {
  return createServer((req, res) => {
    if (req.url === '/me') sendOrRefuse(res, findSession(req.headers.authorization))
    else if (req.headers.authorization === `Bearer ${TOKEN}`) answer(req, res).catch(() => res.destroy())
    else send(res, 401, { message: 'This API needs its token.' })
  })
}

async function answer(req: IncomingMessage, res: ServerResponse): Promise<void> {
  const { pathname, searchParams: query } = new URL(req.url!, 'http://api')
  // Slow enough for the spinner to show.
  await sleep(200)

  if (pathname === '/') return send(res, 200, await runGraphQL(await json(req) as GraphQLRequest))
  if (pathname === '/posts') {
    const found = POSTS.filter(({ title }) => title.includes(query.get('q') ?? ''))
    const size = Number(query.get('_limit') ?? 10)
    const start = (Number(query.get('_page') ?? 1) - 1) * size
    return send(res.setHeader('x-total-count', found.length), 200, found.slice(start, start + size))
  }
  if (pathname === '/messages') {
    const chunks: Buffer[] = []
    for await (const chunk of req) chunks.push(await sleep(2, chunk))
    const form = Buffer.concat(chunks)
    if (form.includes('taken@example.com')) return send(res, 422, { errors: { email: ['That address is taken.'] } })
    return send(res, 201, { bytes: form.length })
  }
  if (pathname === '/login') return send(res, 200, issueTokens())
  if (pathname === '/refresh') return sendOrRefuse(res, rotateTokens((await json(req) as { token: string }).token))
  if (pathname === '/todos') return req.method === 'POST' ? addTodo(req, res) : send(res, 200, todos)
  if (pathname.startsWith('/jobs')) {
    const id = req.method === 'POST' ? jobStarts.push(Date.now()) : Number(pathname.slice('/jobs/'.length))
    const start = jobStarts[id - 1]
    if (!start) return send(res, 404, { message: 'There is no such job.' })
    return send(res, 200, { id, percent: Math.min(100, Math.round((Date.now() - start) / 25)) })
  }
  if (pathname === '/story') {
    res.writeHead(200, { 'content-type': 'text/event-stream' })
    for (const word of 'Each word of this line is an event, passed on the moment that the API sends it.'.split(' ')) res.write(await sleep(80, `data: ${word}\n\n`))
    return void res.end()
  }
  const post = POSTS.find(({ id }) => pathname === `/posts/${id}`)
  send(res, post ? 200 : 404, post ?? { message: 'There is no such post.' })
}

async function addTodo(req: IncomingMessage, res: ServerResponse): Promise<void> {
  const { title } = await json(req) as { title: string }
  await sleep(600)
  if (++adds % 3 === 0) return send(res, 409, { message: 'The API has refused that one.' })
  todos.push({ title })
  send(res, 201, { title })
}

function sendOrRefuse(res: ServerResponse, value: object | undefined): void {
  send(res, value ? 200 : 401, value ?? { message: 'That token is no longer good.' })
}

function send(res: ServerResponse, status: number, value: unknown): void {
  res.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(value))
}
