import { appendFileSync, existsSync, readFileSync } from 'node:fs'
import type { RecordingFile } from '../types'

/** The files that this run has recorded, for as long as nobody has changed them. */
export class Journal {
  private lines: Set<string>

  /** In dev, Nitro starts anew with each change to the server's code, so the list is also kept at `path`. */
  constructor(private path?: string) {
    this.lines = new Set(path && existsSync(path) ? readFileSync(path, 'utf8').split('\n') : [])
  }

  has(file: RecordingFile): boolean {
    return this.lines.has(toLine(file))
  }

  add(file: RecordingFile): void {
    this.lines.add(toLine(file))
    if (this.path) appendFileSync(this.path, `${toLine(file)}\n`)
  }
}

function toLine({ name, version }: RecordingFile): string {
  return `${name} ${version}`
}
