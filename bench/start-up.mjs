import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { readdirSync, statSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { freePort, median } from './load.mjs'
import { appEnv, buildApp, NODE, NUXT, OURS, PEER, run } from './setup.mjs'

const CONTENDERS = { useFetch: '', [PEER]: PEER, [OURS]: OURS }

function firstPageApps() {
  return Object.entries(CONTENDERS).map(([name, module]) => {
    const entry = buildApp(`first-page-${name}`, module, {}, 'first-page')
    return { name, entry, cwd: join(entry, '../../..'), env: appEnv(module) }
  })
}

/** Milliseconds from the start of a process until it has served the page, with the API's data. */
async function timeFirstPage(args, { cwd, env }, pause) {
  const port = await freePort()
  const options = { cwd, env: { ...process.env, ...env, HOST: '127.0.0.1', PORT: String(port) }, stdio: 'ignore', detached: true }
  const started = performance.now()
  const child = spawn(NODE, args, options)
  const exited = once(child, 'exit')
  const ask = () => fetch(`http://127.0.0.1:${port}`).then(response => response.text(), () => '')

  try {
    while (!(await ask()).includes('<p>Hello</p>')) {
      if (child.exitCode !== null || performance.now() - started > 120_000) throw new Error(`${cwd} has served no page.`)
      await sleep(pause)
    }
    return performance.now() - started
  }
  finally {
    if (child.exitCode === null) process.kill(-child.pid, 'SIGKILL')
    await exited
  }
}

/** The apps take turns. The first turn only warms the caches. */
async function compare(title, turns, measure, unit) {
  const apps = firstPageApps()
  const readings = apps.map(() => [])
  for (let turn = 0; turn <= turns; turn++) {
    for (const [index, app] of apps.entries()) readings[index].push(await measure(app))
  }

  const medians = readings.map(values => median(values.slice(1)))
  console.log(`\n${title}`)
  apps.forEach(({ name }, index) => console.log(`  ${name.padEnd(20)}${medians[index].toFixed(0).padStart(6)} ${unit}`))
  const [plain, peer, ours] = medians
  console.log(`  ${OURS}: ${(ours / plain).toFixed(2)}× useFetch, ${(ours / peer).toFixed(2)}× ${PEER}`)
}

function sizeOf(folder) {
  const files = readdirSync(folder, { recursive: true, withFileTypes: true }).filter(entry => entry.isFile())
  return files.reduce((sum, { parentPath, name }) => sum + statSync(join(parentPath, name)).size, 0)
}

function timeBuild({ cwd, env }) {
  const started = performance.now()
  run(NODE, [NUXT, 'build'], cwd, env)
  return performance.now() - started
}

export const START_UP_SECTIONS = {
  dev: () => compare('`nuxt dev` to the first page (target: at most 1.2× useFetch)', 5, app => timeFirstPage([NUXT, 'dev'], app, 50), 'ms'),
  cold: () => compare(`A built server to its first page (target: at most 1.05× ${PEER})`, 41, app => timeFirstPage([app.entry], app, 2), 'ms'),
  build: () => compare('`nuxt build`', 3, timeBuild, 'ms'),
  output: () => compare('.output/server', 1, ({ entry }) => sizeOf(dirname(entry)) / 1000, 'kB'),
}
