import { isBodiless } from '../../shared/response'
import type { HeldResponse } from '../../shared/response'
import { isByteStream, readAll, toWebStream } from './bytes'
import { headerOf, toHeaders } from './header-values'
import type { Reply } from './types'

/**
 * A `Response` over a reply. On Node a real one, with its stream and its headers,
 * costs more than the rest of a call, so each of those is made only when it is asked for.
 */
class LazyResponse implements HeldResponse {
  #reply: Reply
  #headers?: Headers
  #native?: Response
  #used = false

  constructor(reply: Reply) {
    this.#reply = reply
  }

  get status(): number {
    return this.#reply.status
  }

  get statusText(): string {
    return this.#reply.statusText
  }

  get ok(): boolean {
    return this.status < 300
  }

  get held(): HeldResponse['held'] {
    const { headers, body } = this.#reply
    return { contentType: headerOf(headers, 'content-type'), bytes: isByteStream(body) ? undefined : body }
  }

  get headers(): Headers {
    return this.#headers ??= toHeaders(this.#reply.headers)
  }

  get body(): Response['body'] {
    return this.#reply.body ? this.#toNative().body : null
  }

  get bodyUsed(): boolean {
    return this.#used || !!this.#native?.bodyUsed
  }

  async arrayBuffer(): Promise<ArrayBuffer> {
    if (this.#native) return this.#native.arrayBuffer()
    this.#used = true
    const { body } = this.#reply
    // Copied, because Node's buffers are views of a pool that holds other replies.
    return new Uint8Array(!body || isByteStream(body) ? await readAll(body) : body).buffer
  }

  async bytes(): Promise<Uint8Array> {
    return new Uint8Array(await this.arrayBuffer())
  }

  async blob(): Promise<Blob> {
    return new Blob([await this.arrayBuffer()], { type: this.headers.get('content-type') ?? '' })
  }

  text(): Promise<string> {
    return this.#toNative().text()
  }

  json(): Promise<unknown> {
    return this.#toNative().json()
  }

  formData(): Promise<FormData> {
    return this.#toNative().formData()
  }

  clone(): Response {
    return this.#toNative().clone()
  }

  #toNative(): Response {
    const { body, cancel } = this.#reply
    const hasBody = body && !isBodiless(this.status)
    return this.#native ??= new Response(hasBody ? toWebStream(body, cancel) : null, { status: this.status > 599 ? 599 : this.status, headers: this.headers })
  }
}

Object.defineProperties(LazyResponse.prototype, { type: { value: 'basic' }, url: { value: '' }, redirected: { value: false } })
Object.setPrototypeOf(LazyResponse.prototype, Response.prototype)

export const ReplyResponse = LazyResponse as unknown as new (reply: Reply) => Response
