import { parseJson, READ_TEXT } from '../../shared/response'
import type { ReadResponse } from '../../shared/response'
import type { Snapshot } from './store'

/** Most replies in SSR are never asked for again, so their private copy is made only then, by parsing the text anew. */
export function takeTextSnapshot(response: ReadResponse): Snapshot | undefined {
  const readText = response[READ_TEXT]
  return readText && typeof response._data === 'object' ? new TextSnapshot(response, readText) : undefined
}

class TextSnapshot implements Snapshot {
  time = Date.now()
  private parsed?: { data: unknown }

  constructor(public head: ResponseInit, private readText: () => string) {}

  get data(): unknown {
    this.parsed ??= { data: parseJson(this.readText()) }
    return this.parsed.data
  }

  set data(data: unknown) {
    this.parsed = { data }
  }
}
