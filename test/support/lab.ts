/**
 * The path of a page that has a component for each of `parts`. A part is that component's setup: it gets the module's
 * exports, Nuxt's data helpers and `state`, and cannot use the test's variables. `name` tells two pages apart.
 * `under` is 'kept' for a page that is kept alive, and 'cached' for one with an `swr` route rule.
 */
export function labPath(parts, { name = 'page', under = 'lab', ...options } = {}) {
  const sources = Object.fromEntries(Object.entries(parts).map(([part, setup]) => [part, String(setup)]))
  const lab = JSON.stringify({ name, parts: sources, ...options })
  return under === 'cached' ? `/cached/${Buffer.from(lab).toString('base64url')}` : `/${under}/${name}?lab=${encodeURIComponent(lab)}`
}

/** Each frame that was rendered since the last time that this was asked. */
export function takeFrames(page) {
  return page.evaluate(() => window.rendered?.splice(0) ?? [])
}

/** The data that a part has shown in those frames, with no value twice in a row. */
export async function takeShown(page, part = 'a') {
  const shown = (await takeFrames(page)).filter(frame => frame.part === part).map(({ data }) => data ?? null)
  return shown.filter((data, index) => JSON.stringify(data) !== JSON.stringify(shown[index - 1]))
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
