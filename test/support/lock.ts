import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { ROOT } from './hosts'

const FOLDER = join(ROOT, 'node_modules/.cache/test-locks')

function isAbandoned(file) {
  try {
    const pid = Number(readFileSync(file, 'utf8'))
    // Signal 0 only asks whether the process exists.
    if (pid) process.kill(pid, 0)
    return false
  }
  catch (error) {
    return error.code === 'ESRCH'
  }
}

/** Waits until no other test file holds `name`. Returns the function that lets go of it. */
export async function lock(name) {
  const file = join(FOLDER, name)
  mkdirSync(FOLDER, { recursive: true })
  for (;;) {
    try {
      writeFileSync(file, String(process.pid), { flag: 'wx' })
      return () => rmSync(file, { force: true })
    }
    catch (error) {
      if (error.code !== 'EEXIST') throw error
      if (isAbandoned(file)) rmSync(file, { force: true })
      await sleep(100)
    }
  }
}

export async function withLock(name, work) {
  const unlock = await lock(name)
  return work().finally(unlock)
}
