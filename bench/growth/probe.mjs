// Loaded into the server, so that it can be asked what one call has cost.
import { monitorEventLoopDelay } from 'node:perf_hooks'
import { setTimeout as sleep } from 'node:timers/promises'
import { GCProfiler, getHeapStatistics } from 'node:v8'

const RESOLUTION = 4
const delay = monitorEventLoopDelay({ resolution: RESOLUTION })
let started

function memoryInUse() {
  const { used_heap_size: heap, external_memory: external } = getHeapStatistics()
  return heap + external
}

async function start(collects) {
  if (collects) globalThis.gc()
  delay.reset()
  delay.enable()
  // The monitor's first tick only sets its clock.
  await sleep(RESOLUTION + 1)
  started = { profiler: new GCProfiler(), memory: memoryInUse(), cpu: process.cpuUsage() }
  started.profiler.start()
  return {}
}

async function stop() {
  const { user, system } = process.cpuUsage(started.cpu)
  const last = memoryInUse()
  const peaks = started.profiler.stop().statistics.map(({ beforeGC: { heapStatistics } }) => heapStatistics.usedHeapSize + heapStatistics.externalMemory)
  await sleep(RESOLUTION + 1)
  delay.disable()
  return { cpu: (user + system) / 1000, memory: (Math.max(last, ...peaks) - started.memory) / 1e6, hold: delay.max / 1e6 }
}

const STEPS = { start, stop, peak: () => process.resourceUsage().maxRSS / 1000 }

process.on('message', async ({ step, collects }) => process.send(await STEPS[step](collects)))
process.on('disconnect', () => process.exit())
