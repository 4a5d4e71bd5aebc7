import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, statSync, writeFileSync } from 'node:fs'
import type { RecordingFile, RecordingFolder } from '../types'

// All of this is synchronous, so that no other call comes between finding a recording missing and writing it.

/** The recordings in a folder and below it, in the order of their names. */
export function listFolder({ name, path }: RecordingFolder): RecordingFile[] {
  if (!existsSync(path)) return []
  const files = readdirSync(path, { recursive: true }).map(file => String(file).replaceAll('\\', '/'))

  return files.filter(isRecordingName).sort().flatMap((file) => {
    const stats = statSync(`${path}/${file}`, { throwIfNoEntry: false })
    if (!stats?.isFile()) return []
    return { name: `${name}/${file}`, version: `${stats.ctimeMs} ${stats.size}`, read: () => readFileSync(`${path}/${file}`) }
  })
}

/** Editors and macOS keep hidden files of their own beside the real ones. */
function isRecordingName(file: string): boolean {
  return /\.json$/i.test(file) && !/(?:^|\/)\./.test(file)
}

/** Never shows half of a file, and replaces none but `replaced`. Returns its name. */
export function addFile({ name, path }: RecordingFolder, stem: string, content: string, replaced?: string): string {
  let file = `${stem}.json`
  const isTaken = (): boolean => `${name}/${file}` !== replaced && existsSync(`${path}/${file}`)
  for (let count = 2; isTaken(); count++) file = `${stem}-${count}.json`

  const draft = `${path}/.${crypto.randomUUID()}`
  mkdirSync(path, { recursive: true })
  writeFileSync(draft, content)
  renameSync(draft, `${path}/${file}`)
  return `${name}/${file}`
}
