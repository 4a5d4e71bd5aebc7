import type { Expiry } from '../token'

// Format 1 of what users keep. A change needs a new version, and this one must still open.
//
// The two halves of SHA-512("partyline tokens 1\n<endpoint>\n<ticket>") are a record's name and its key. The ticket is
// random, so it needs no slower derivation. The record is `v1.<iv>.<JSON under AES-256-GCM>`, with both in base64url.

const VERSION = 'v1'

export interface VisitorTokens extends Expiry {
  accessToken: string
  refreshToken?: string
  /** How often they have been refreshed. */
  generation: number
  /** Their `maxAge` counts from here. */
  usedAt: number
  /** A refresh is under way. Past this time, its instance is taken to have died. */
  claimedUntil?: number
}

/** What a ticket gives access to. Nothing here leads back to it. */
export interface Seal {
  name: string
  key: CryptoKey
}

export function createTicket(): string {
  return toBase64Url(crypto.getRandomValues(new Uint8Array(32)))
}

export async function deriveSeal(endpointId: string, ticket: string): Promise<Seal> {
  const source = new TextEncoder().encode(`partyline tokens 1\n${endpointId}\n${ticket}`)
  const hash = new Uint8Array(await crypto.subtle.digest('SHA-512', source))
  return {
    name: toBase64Url(hash.subarray(0, 32)),
    key: await crypto.subtle.importKey('raw', hash.subarray(32), 'AES-GCM', false, ['encrypt', 'decrypt']),
  }
}

export async function toRecord({ key }: Seal, tokens: VisitorTokens): Promise<string> {
  const iv = crypto.getRandomValues(new Uint8Array(12))
  const secret = await crypto.subtle.encrypt({ name: 'AES-GCM', iv }, key, new TextEncoder().encode(JSON.stringify(tokens)))
  return [VERSION, toBase64Url(iv), toBase64Url(new Uint8Array(secret))].join('.')
}

/** Gives nothing for a damaged record. One of a later release throws, since another instance can still read it. */
export async function openRecord({ key }: Seal, record: string): Promise<VisitorTokens | undefined> {
  const [version = '', iv = '', secret = ''] = record.split('.')
  if (version !== VERSION && /^v\d+$/.test(version)) throw new Error(`a later release has stored the tokens, in format ${version}`)
  try {
    const json = await crypto.subtle.decrypt({ name: 'AES-GCM', iv: fromBase64Url(iv) }, key, fromBase64Url(secret))
    return JSON.parse(new TextDecoder().decode(json))
  }
  catch {
    return undefined
  }
}

function toBase64Url(bytes: Uint8Array): string {
  return Buffer.from(bytes).toString('base64').replaceAll('+', '-').replaceAll('/', '_').replaceAll('=', '')
}

function fromBase64Url(text: string): Uint8Array<ArrayBuffer> {
  return new Uint8Array(Buffer.from(text, 'base64'))
}
