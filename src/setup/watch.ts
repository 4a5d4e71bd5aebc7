import { unwatchFile, watchFile } from 'node:fs'
import type { Stats } from 'node:fs'
import { updateTemplates, useLogger, useNitro } from '@nuxt/kit'
import type { Nuxt } from 'nuxt/schema'

/** What the hooks of both Nitro versions have. */
interface NitroHooks {
  callHook: (name: string) => unknown
}

/**
 * Returns the function that adds files to those that are watched. It polls, because editors save by replacing a file,
 * and a file may lie anywhere or not exist yet. If `reload` fails, what was generated last stays.
 */
export function createWatcher(nuxt: Nuxt, reload: () => Promise<void>): (files: string[]) => void {
  const watched = new Set<string>()
  let reloading = Promise.resolve()
  const onChange = (now: Stats, before: Stats): void => {
    // Node reports a missing file once, as soon as it is watched.
    if (!now.ino && !before.ino) return
    reloading = reloading.then(reload).catch(report)
  }
  nuxt.hook('close', () => watched.forEach(file => unwatchFile(file, onChange)))

  return (files) => {
    for (const file of files) {
      if (!watched.has(file)) watchFile(file, { interval: 300, persistent: false }, onChange)
      watched.add(file)
    }
  }
}

/** For files that a glob finds, which may appear in any folder. `describe` gives a text that changes when they do. */
export async function pollFiles(nuxt: Nuxt, describe: () => Promise<string>, reload: () => Promise<void>): Promise<void> {
  let last = await describe()

  async function look(): Promise<void> {
    const now = await describe()
    if (now === last) return
    last = now
    await reload()
  }
  const timer = setTimeout(() => look().catch(report).then(() => timer.refresh()), 500).unref()
  nuxt.hook('close', () => void clearTimeout(timer))
}

function report(error: Error): void {
  useLogger('nuxt-partyline').error(error.message)
}

/** Writes the generated files anew, and has Nitro load them. */
export async function regenerate(): Promise<void> {
  await updateTemplates({ filter: ({ filename }) => filename.startsWith('api-party/') })
  // The first is Nitro 2's name for it, and the second Nitro 3's.
  for (const name of ['rollup:reload', 'build:reload']) await (useNitro().hooks as NitroHooks).callHook(name)
}
