import { once } from 'node:events'
import { request } from 'node:http'
import { setTimeout as sleep } from 'node:timers/promises'
import { expect, it, onTestFinished } from 'vitest'
import { CALL_HEADER } from '../../src/runtime/shared/protocol'
import { useRig } from '../support/rig'
import { shieldEnv, times } from '../support/shield'

const rig = useRig({ fixture: 'shield', env: shieldEnv })
const GREEDY = { 'x-forwarded-for': '127.0.0.2' }
const OTHER = { 'x-forwarded-for': '127.0.0.3' }

function open(id, headers) {
  const outgoing = request(`${rig.app.origin}/api/__api_party/${id}`, { method: 'POST', headers, agent: false })
  onTestFinished(() => outgoing.destroy())
  return outgoing.on('error', () => {})
}

async function takeTurnsWithEvents() {
  rig.api.on('events', res => res.writeHead(200, { 'content-type': 'text/event-stream' }).write('data: 1\n\n'))
  await times(2, () => once(open('brief', GREEDY).end('{"path":"events"}'), 'response'))
}

it('uploads that never pause for long give up their turns, and still finish', async () => {
  const described = { [CALL_HEADER]: '{"path":"upload","method":"PUT"}', 'content-type': 'image/png' }
  const uploads = [open('brief', described), open('brief', described)]
  let sent = 0
  const dribble = setInterval(() => ++sent && uploads.forEach(upload => upload.write('a')), 50)
  onTestFinished(() => clearInterval(dribble))
  await expect.poll(() => rig.api.calls).toHaveLength(2)

  const other = await rig.post('brief', { path: 'a' })
  clearInterval(dribble)
  const replies = await Promise.all(uploads.map(upload => once(upload.end(), 'response')))

  expect([other.status, ...replies.map(([reply]) => reply.statusCode)]).toEqual([200, 200, 200])
  expect(rig.api.callsTo('upload').map(({ body }) => body.length)).toEqual([sent, sent])
})

it('a visitor whose streams hold every turn gives one up for another, and keeps the streams', async () => {
  await takeTurnsWithEvents()

  expect((await rig.post('brief', { path: 'a' }, OTHER)).status).toBe(200)
  expect(rig.api.callsTo('events').map(({ aborted }) => aborted)).toEqual([false, false])
})

it('a call that no turn can come free for is refused in the end', async () => {
  await takeTurnsWithEvents()
  const started = Date.now()

  const reply = await rig.post('brief', { path: 'a' }, GREEDY)

  expect(reply.json()).toMatchObject({ code: 'QUEUE_FULL', message: expect.stringContaining('No turn has come free') })
  expect(Date.now() - started).toBeGreaterThanOrEqual(1500)
})

it('a long wait in a queue that moves is not cut short', async () => {
  rig.api.on('a', res => setTimeout(() => res.end(), 50))
  const replies = await times(80, () => rig.post('brief', { path: 'a' }))
  expect(replies.filter(({ status }) => status !== 200)).toEqual([])
})

it('in a full queue, another visitor takes the last place of the longest line, and does not wait for all of it', async () => {
  const held = []
  rig.api.on('a', res => held.push(res))
  const replies = []
  for (const n of ['1', '2', '3', '4', '5', 'other']) {
    replies.push(rig.post('narrow', { path: 'a', query: { n } }, n === 'other' ? OTHER : GREEDY))
    await sleep(100)
  }

  for (let done = 0; done < 5; done++) {
    await expect.poll(() => held.length).toBe(Math.min(5, done + 2))
    held[done].end()
  }

  expect((await Promise.all(replies)).map(({ status }) => status)).toEqual([200, 200, 200, 200, 503, 200])
  expect(rig.api.calls.map(({ query }) => query.get('n'))).toEqual(['1', '2', '3', 'other', '4'])
})

it('a visitor who fills the cache displaces only its own entries', async () => {
  rig.api.json('filler', 'a'.repeat(50_000))
  await rig.post('small', { path: 'home' }, OTHER)
  for (let page = 0; page < 30; page++) await rig.post('small', { path: 'filler', query: { page } }, GREEDY)

  await rig.post('small', { path: 'home' }, OTHER)
  await rig.post('small', { path: 'filler', query: { page: 29 } }, GREEDY)

  expect([rig.api.callsTo('home').length, rig.api.callsTo('filler').length]).toEqual([1, 30])
})
