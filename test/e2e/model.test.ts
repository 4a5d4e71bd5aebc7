import fc from 'fast-check'
import { expect, it } from 'vitest'
import { sendJson } from '../support/api'
import { IS_NITRO_3 } from '../support/hosts'
import { labPath, runIn, takeFrames } from '../support/lab'
import { useRig } from '../support/rig'

const rig = useRig()
const SEEDS = [1, 2, 3]
const STEPS = 60

/** Each part asks for the path of its name. All but `a` have that name as their key too. */
const OPTIONS = {
  a: '{ query: { page: computed(() => state.page) } }',
  b: '{ key: "b", query: { page: computed(() => state.page) }, watch: [() => state.id] }',
  c: '{ key: "c", onRequest: ({ options }) => void (options.query = { user: state.user }) }',
  d: '{ key: "d", transform: reply => ({ ...reply, for: state.user }) }',
}
const PAGES = { one: ['a', 'b', 'c', 'd'], two: ['a', 'b', 'd'] }

function pathOf(side, cache, name) {
  const sourceOf = (part) => {
    const options = OPTIONS[part]
    const call = side === 'ours'
      ? `usePlainPathData("ours/${part}", { ...${options}, cache: ${cache} }, "$${name}")`
      : `useFetch("/api/__api_party/plainPath/proxy/theirs/${part}", ${options}, "$${name}")`
    return `({ usePlainPathData, useFetch, computed, state }) => ${call}`
  }
  return name === 'blank' ? '/blank' : labPath(Object.fromEntries(PAGES[name].map(part => [part, sourceOf(part)])), { name })
}

const part = fc.constantFrom('a', 'b', 'c', 'd')
const key = fc.constantFrom(undefined, 'b', 'c', 'd')
const step = fc.oneof(
  { weight: 5, arbitrary: fc.tuple(fc.constant('navigate'), fc.constantFrom('one', 'two', 'blank')) },
  { weight: 2, arbitrary: fc.tuple(fc.constant('back')) },
  { weight: 3, arbitrary: fc.tuple(fc.constant('toggle'), part) },
  { weight: 3, arbitrary: fc.tuple(fc.constantFrom('page', 'user'), fc.integer({ min: 1, max: 2 })) },
  fc.tuple(fc.constant('watched')),
  { weight: 3, arbitrary: fc.tuple(fc.constantFrom('refreshNuxtData', 'clearNuxtData'), key) },
  fc.tuple(fc.constantFrom('refresh', 'clear'), part),
  fc.tuple(fc.constant('write'), part),
  fc.tuple(fc.constant('invalidate'), fc.constantFrom('b', 'c', 'd')),
)

/** Runs in the page. */
async function perform(scope, { side, action, value }) {
  const { state, shown } = window
  const router = scope.app.$router
  const isShown = name => !!document.getElementById(name)
  const arrival = () => new Promise(resolve => scope.app.hooks.hookOnce('page:finish', resolve))
  const actions = {
    navigate: () => Promise.all([arrival(), router.push(value)]),
    back: () => Promise.all([arrival(), router.back()]),
    toggle: () => document.body.textContent.includes('Blank') || (shown[value] = !shown[value]),
    page: () => state.page = value,
    user: () => state.user = value,
    watched: () => state.id++,
    refreshNuxtData: () => scope.refreshNuxtData(value),
    clearNuxtData: () => scope.clearNuxtData(value),
    refresh: () => isShown(value) && window[value].refresh(),
    clear: () => isShown(value) && window[value].clear(),
    write: () => scope.$plainPath(`${side}/${value}`, { method: 'POST' }),
    // Data that was cleared has not been asked for since, and so is not loaded by an invalidation.
    invalidate: () => side === 'ours'
      ? scope.invalidateApiData({ path: `ours/${value}` })
      : window[value]?.status?.value !== 'idle' && scope.refreshNuxtData(value),
  }
  await actions[action]()

  do await scope.sleep(10)
  while (Object.values(scope.app._asyncData).some(entry => entry?.status.value === 'pending'))
  await scope.sleep(0)
  const parts = [...document.querySelectorAll('pre')].map(({ id, textContent }) => {
    const { data, status, pending, error } = JSON.parse(textContent)
    return [id, { data: data ?? null, status, pending, error }]
  })
  return { parts: Object.fromEntries(parts), found: ['b', 'c', 'd'].map(key => !!scope.app.payload.data[key]) }
}

/** What docs/reference/caching.md says is kept: the step at which each call, such as `a?page=1`, was last answered. */
function createCacheModel() {
  // The server's replies, but for those that a callback has had a part in.
  const kept = new Map([['a?page=1', 0], ['b?page=1', 0]])
  const drop = (matches) => {
    for (const call of kept.keys()) {
      if (matches(call)) kept.delete(call)
    }
  }

  return {
    kept,
    forget(action, value, { shown, page }) {
      const isCurrent = (call, name) => name in shown && (call === `${name}?page=${page}` || (call[0] === name && !call.includes('page')))
      if (['refreshNuxtData', 'clearNuxtData', 'write', 'invalidate'].includes(action)) drop(call => !value || call[0] === value)
      if (['refresh', 'clear'].includes(action)) drop(call => isCurrent(call, value))
      // Clearing `b` clears its key, which has stood for other inputs too.
      if (action === 'clear' && value === 'b' && 'b' in shown) drop(call => call[0] === 'b')
      if (action === 'watched') drop(call => isCurrent(call, 'b'))
    },
  }
}

it.each(SEEDS.flatMap(seed => [[false, seed], [true, seed]]))('with `cache: %s`, a page does as with useFetch (seed %i)', { timeout: 120_000 }, async (cache, seed) => {
  let at = 0
  for (const side of ['ours', 'theirs']) {
    for (const name in OPTIONS) rig.api.on(`${side}/${name}`, (res, { query }) => sendJson(res, { call: `${name}?${query}`, at }))
  }
  const sides = await Promise.all(['ours', 'theirs'].map(async side => ({ side, page: await rig.open(pathOf(side, cache, 'one')) })))
  const askedBy = side => [...new Set(rig.api.calls.filter(({ method, path }) => method === 'GET' && path.startsWith(side)).map(({ path, query }) => `${path.at(-1)}?${query}`))].sort()

  const model = createCacheModel()
  const history = ['one']
  const taken = []
  const now = { shown: Object.fromEntries(PAGES.one.map(name => [name, {}])), page: 1 }
  /** For each part, the step of the reply that it should show. */
  const shownAt = { a: 0, b: 0, c: 0, d: 0 }
  let saved = 0

  for (const [action, value] of fc.sample(step, { seed, numRuns: STEPS })) {
    if ((action === 'back' && history.length === 1) || (action === 'navigate' && value === history.at(-1))) continue
    if (action === 'back') history.pop()
    if (action === 'navigate') history.push(value)
    at = taken.push([action, value])
    rig.api.calls.length = 0

    const [ours, theirs] = await Promise.all(sides.map(({ side, page }) => {
      return runIn(page, perform, { side, action, value: action === 'navigate' ? pathOf(side, cache, value) : value })
    }))

    model.forget(action, value, now)
    const wanted = askedBy('theirs')
    const needed = wanted.filter(call => !cache || !model.kept.has(call))
    saved += wanted.length - needed.length
    for (const call of needed) model.kept.set(call, at)
    for (const call of wanted) shownAt[call[0]] = model.kept.get(call)
    for (const [name, { data }] of Object.entries(theirs.parts)) {
      if (cache && data) data.at = shownAt[name]
    }

    expect({ ...ours, asked: askedBy('ours') }, taken.join(' > ')).toEqual({ ...theirs, asked: needed })
    now.shown = theirs.parts
    if (action === 'page') now.page = value
  }
  expect([saved > 0, ...sides.map(({ page }) => page.problems)]).toEqual([cache, [], []])
})

/** Between them, these have every option of `useAsyncData`. The workspace on Nitro 3 has the newest Nuxt. */
const OPTION_SETS = [
  '{ lazy: true, default: () => ({ call: "none" }), deep: true, timeout: 5000 }',
  '{ server: false, pick: ["call"], dedupe: "defer" }',
  '{ immediate: false, deep: false }',
  '{ watch: false, key: part + name }',
  '{ getCachedData: (key, app, { cause }) => cause === "initial" ? app.payload.data[key] : undefined }',
  ...IS_NITRO_3 ? ['{ middleware: [async next => ({ inner: await next() })] }', '{ enabled: () => state.user !== 2 }', '{ serialize: false }'] : [],
]
const PLACES = [{}, { keepAlive: true }, { under: 'kept' }]
const VARIANTS = OPTION_SETS.flatMap((options, index) => [0, 1].map(turn => [options, PLACES[(index + turn) % 3], index * 2 + turn + 1]))

it.each(VARIANTS)('with %s in %j, no frame has data that useFetch would not show (seed %i)', { timeout: 120_000 }, async (options, place, seed) => {
  function pathWith(side, name) {
    const sourceOf = (part) => {
      const [use, path] = side === 'ours' ? ['usePlainPathData', 'ours'] : ['useFetch', '/api/__api_party/plainPath/proxy/theirs']
      const all = `{ key: () => part + state.page, query: { page: computed(() => state.page) }, ...${options} }`
      return `({ ${use}, computed, state, part = "${part}", name = "${name}" }) => ${use}("${path}/${part}", ${all}, "$${name}")`
    }
    return name === 'blank' ? '/blank' : labPath(Object.fromEntries(PAGES[name].map(part => [part, sourceOf(part)])), { name, ...place })
  }
  for (const side of ['ours', 'theirs']) {
    for (const name in OPTIONS) rig.api.on(`${side}/${name}`, (res, { query }) => sendJson(res, { call: `${name}?${query}`, more: true }))
  }
  const sides = await Promise.all(['ours', 'theirs'].map(async side => ({ side, page: await rig.open(pathWith(side, 'one')) })))
  const describeFrame = ({ part, data }) => JSON.stringify([part, data ?? null])
  const allowed = new Set()
  const taken = []
  let current = 'one'

  for (const [action, value] of fc.sample(step, { seed, numRuns: 30 })) {
    const isKeyed = action.endsWith('NuxtData') && value
    if (['back', 'invalidate'].includes(action) || isKeyed || (action === 'navigate' && value === current)) continue
    // Nuxt finds the keys to clear in the payload, and so passes over such data of useFetch. Ours is cleared.
    if (action === 'clearNuxtData' && options.includes('serialize')) continue
    if (action === 'navigate') current = value
    taken.push([action, value])

    const [ours, theirs] = await Promise.all(sides.map(async ({ side, page }) => {
      const { parts } = await runIn(page, perform, { side, action, value: action === 'navigate' ? pathWith(side, value) : value })
      return { parts, frames: (await takeFrames(page)).map(describeFrame) }
    }))

    for (const frame of theirs.frames) allowed.add(frame)
    expect(ours.parts, taken.join(' > ')).toEqual(theirs.parts)
    expect(ours.frames.filter(frame => !allowed.has(frame)), taken.join(' > ')).toEqual([])
  }
  expect(allowed.size).toBeGreaterThan(3)
})
