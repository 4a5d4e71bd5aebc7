import type { ReplyHeaders } from '../../types'
import { indent } from './json-text'

// Users commit these files, so every later release must read each version that has been written.

export const FORMAT_VERSION = 1

export interface Recording {
  request: RecordedRequest
  response: RecordedResponse
}

/** What tells one call from another. It holds no secret. */
export interface RecordedRequest {
  method: string
  /** Present if it is not the endpoint's `url`. */
  base?: string
  /** Below the base, as on the wire, without a first slash. */
  path: string
  query?: Record<string, string | string[]>
  body?: unknown
}

/** It has at most one body, which is not compressed, whatever the headers say. */
export interface RecordedResponse {
  status: number
  statusText?: string
  headers: ReplyHeaders
  /** The text of a JSON value. In the file it stands as that value. */
  json?: string
  text?: string
  base64?: string
}

export function writeRecording({ request, response: { json, text, ...response } }: Recording): string {
  const lines = text?.split(/(?<=\n)/)
  const head = JSON.stringify({ version: FORMAT_VERSION, request, response: { ...response, text: lines } })
  const whole = json === undefined ? head : `${head.slice(0, -'}}'.length)},"json":${json}}}`
  return `${indent(whole)}\n`
}
