import { openRecord, toRecord } from './format'
import type { Seal, VisitorTokens } from './format'
import type { Shelf } from './shelf'

/** Tokens, and the record that they were read from. */
export interface Stored {
  tokens: VisitorTokens
  record: string
}

/** The place of one visitor's tokens. */
export class Slot {
  readonly key: string

  /** `keptFor` is in milliseconds. Not every mount lets a record expire by itself. */
  constructor(private shelf: Shelf, private seal: Seal, endpointId: string, private keptFor: number) {
    this.key = `partyline:${endpointId}:tokens:${seal.name}`
  }

  async read(): Promise<Stored | undefined> {
    const record = await this.shelf.read(this.key)
    if (record === undefined) return

    const tokens = await openRecord(this.seal, record)
    return tokens && Date.now() < tokens.usedAt + this.keptFor ? { tokens, record } : undefined
  }

  /** Gives false if they have changed since `before` was read. */
  async replace(before: Stored | undefined, tokens: VisitorTokens | undefined): Promise<boolean> {
    return this.shelf.swap(this.key, before?.record, tokens && await toRecord(this.seal, tokens))
  }

  /** Changes the tokens, or removes them for `undefined`. Gives those that were there. What is gone stays gone. */
  async update(change: (tokens: VisitorTokens) => VisitorTokens | undefined): Promise<VisitorTokens | undefined> {
    for (;;) {
      const stored = await this.read()
      if (!stored) return

      const changed = change(stored.tokens)
      if (changed === stored.tokens || await this.replace(stored, changed)) return stored.tokens
    }
  }
}
