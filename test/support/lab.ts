/**
 * The path of a page that has a component for each of `parts`. A part is that component's setup: it gets the module's
 * exports, Nuxt's data helpers and `state`, and cannot use the test's variables. `name` tells two pages apart.
 */
export function labPath(parts, { name = 'page', ...options } = {}) {
  const sources = Object.fromEntries(Object.entries(parts).map(([part, setup]) => [part, String(setup)]))
  return `/lab/${name}?lab=${encodeURIComponent(JSON.stringify({ parts: sources, ...options }))}`
}

/** Runs a function in an open page, with what `rig.run` gives it. */
export function runIn(page, scenario, arg) {
  return page.evaluate(job => window.runScenario(job), { source: String(scenario), arg }).then((outcome) => {
    const { value, failure } = JSON.parse(outcome)
    if (failure) throw new Error(`The scenario failed: ${failure}`)
    return value
  })
}

export async function leave(page) {
  await page.navigate('/blank')
  await page.waitForSelector('text=Blank')
}

export async function visit(page, path) {
  await page.navigate(path)
  await page.waitForSelector('pre', { state: 'attached' })
}

export async function leaveAndReturn(page, path, meanwhile = () => {}) {
  await leave(page)
  await meanwhile()
  await visit(page, path)
}

/** Holds the calls to a path, until the test answers them in the order in which they came. */
export function hold(api, path, shouldHold = () => true, answerOthers) {
  const waiting = []
  api.on(path, (res, call, extra) => shouldHold(call, extra) ? waiting.push(res) : answerOthers(res, call, extra))
  return {
    waiting,
    async answer(value, status = 200) {
      while (!waiting.length) await new Promise(resolve => setTimeout(resolve, 5))
      waiting.shift().writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(value))
    },
  }
}
