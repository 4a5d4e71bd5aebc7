import { parseJson, READ_TEXT } from '../../shared/response'
import type { ReadResponse } from '../../shared/response'
import { toReply } from './reply'
import type { KeptResponse, Mark, Reply, Subject } from './reply'

/** Most replies in SSR are never asked for again, so their private copy is made only then, by parsing the text anew. */
export function toLazyReply(subject: Subject, response: KeptResponse & ReadResponse, seen: Mark): Reply {
  const isParsed = response[READ_TEXT] && typeof response._data === 'object'
  return isParsed ? new LazyReply(subject, response, seen) : toReply(subject, response, seen)
}

class LazyReply implements Reply {
  time = Date.now()
  private parsed?: { data: unknown }

  constructor(public subject: Subject, public head: KeptResponse & ReadResponse, public seen: Mark) {}

  get isPersonal(): boolean | undefined {
    return this.head._isPersonal
  }

  get data(): unknown {
    this.parsed ??= { data: parseJson(this.head[READ_TEXT]!()) }
    return this.parsed.data
  }
}
