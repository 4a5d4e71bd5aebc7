import { typeOf } from '../../masking/call-secrets'
import { bodyFields, headerFields } from '../../masking/fields'
import { Masker, maskFields, maskLikely } from '../../masking/mask'
import { Secrets } from '../../masking/secrets'
import type { Base } from '../../policy/url'
import type { ReplyHeaders } from '../../types'
import { STAND_IN_URL } from '../config'
import { mapLeaves } from './json-text'

/** A shorter value under a credential's name is more likely a word, which must not vanish from the rest of the reply. */
const MIN_ISSUED_LENGTH = 16

/** Takes the secrets out of what goes into a recording, and the endpoint's address, which differs between machines. */
export class Censor {
  private masker: Masker
  /** Knows no name, so it goes by what a field is called. */
  private guesses = new Secrets()

  /** Without `base`, the address stays. */
  constructor(private base: Base | undefined, private known: Secrets[]) {
    this.masker = new Masker(known)
  }

  get isOverwhelmed(): boolean {
    return this.known.some(secrets => secrets.isFull)
  }

  /** Returns one that also knows the cookies and the tokens that a reply hands out. */
  afterReply(headers: ReplyHeaders, text: string): Censor {
    const issued = new Secrets()
    issued.learn(headerFields(headers))
    const inBody = new Secrets()
    inBody.learn(bodyFields(text, typeOf(headers)).filter(({ value }) => value.length >= MIN_ISSUED_LENGTH))
    return new Censor(this.base, [...this.known, issued, inBody])
  }

  /** For a body in base64, where the present address could not be put back. */
  keepingAddress(): Censor {
    return new Censor(undefined, this.known)
  }

  text(text: string): string {
    return this.masker.text(this.withoutAddress(text), this.guesses)
  }

  body(text: string, contentType: string): string {
    return this.text(maskFields(text, contentType, this.guesses))
  }

  /** Value by value, so that no escape hides a secret, and the result is JSON too. */
  json(json: string): string {
    return mapLeaves(maskFields(json, '', this.guesses), leaf => this.text(leaf))
  }

  bytes(bytes: Uint8Array): Buffer {
    return this.masker.bytes(bytes)
  }

  header(name: string, value: string): string {
    return this.masker.header({ path: [name], value: this.withoutAddress(value) }, this.guesses)[1]
  }

  private withoutAddress(text: string): string {
    if (!this.base) return text
    const address = this.base.origin + this.base.path
    const continues = (end: number): boolean => /[\w.~%:-]/.test(text[end] ?? '')
    return text.replaceAll(address, (_, start: number) => continues(start + address.length) ? address : STAND_IN_URL)
  }
}

/** Apart from a `Censor`'s work, since recordings that still hold such values in their requests are found by them. */
export function maskLikelyIn(json: string): string {
  return mapLeaves(json, (leaf, name) => maskLikely(leaf, { name }))
}
