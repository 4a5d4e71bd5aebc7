import { join } from 'node:path'
import { beforeAll, expect, it } from 'vitest'
import { GREEDS, MAX_MEMORY, MAX_WAIT, measureGreed } from '../../bench/growth/greed.mjs'
import { build } from '../support/build'

let entry
beforeAll(async () => {
  entry = join((await build('growth')).output, 'server/index.mjs')
})

// A machine can stall in a burst that fills hundreds of sockets. A visitor who is kept out fails each try.
it.each(GREEDS)('$name leave enough for another visitor', { retry: 2 }, async (greed) => {
  const { statuses, wait, memory } = await measureGreed(entry, greed)

  expect(statuses).toEqual([200])
  expect(wait).toBeLessThan(MAX_WAIT)
  expect(memory).toBeLessThan(greed.maxMemory ?? MAX_MEMORY)
})
