import { readFile, rename, writeFile } from 'node:fs/promises'
import { join } from 'pathe'
import type { Generated, Recipe } from './generate'
import { sha256 } from './sources'
import type { Sources } from './sources'

interface Stored extends Generated {
  key: string
  /** The hash of each file that was read, by URL. */
  inputs: Record<string, string>
}

/**
 * Generates an endpoint's output, unless the same was generated from the same content before.
 * `versions` stands for the code that does the generating.
 */
export async function loadSchema(id: string, recipe: Recipe, versions: string[], sources: Sources): Promise<Generated> {
  const file = join(sources.cacheDir, `${id}.json`)
  const key = sha256(JSON.stringify([recipe, versions], withFunctionsAsText))
  const stored: Stored | undefined = await readFile(file, 'utf8').then(JSON.parse).catch(() => undefined)

  if (stored?.key === key && await isUnchanged(stored, sources)) {
    await sources.keepCopies()
    return stored
  }

  // The parsers and generators take longer to load than all of the above.
  const generated = await (await import('./generate')).generate(recipe, sources)
  const inputs = Object.fromEntries([...sources.read].map(([url, bytes]) => [url, sha256(bytes)]))
  await sources.keepCopies()
  // Another process may be reading it.
  await writeFile(`${file}.${process.pid}`, JSON.stringify({ ...generated, key, inputs } satisfies Stored))
  await rename(`${file}.${process.pid}`, file)
  return generated
}

function withFunctionsAsText(_name: string, value: unknown): unknown {
  return typeof value === 'function' ? String(value) : value
}

async function isUnchanged({ inputs }: Stored, sources: Sources): Promise<boolean> {
  for (const [url, hash] of Object.entries(inputs)) {
    if (await sources.load(url).then(sha256, () => undefined) !== hash) return false
  }
  return true
}
