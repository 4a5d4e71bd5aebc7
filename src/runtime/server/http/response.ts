import { PERSONAL_HEADER } from '../../shared/protocol'
import { isBodiless } from '../../shared/response'
import type { HeldResponse } from '../../shared/response'
import { isByteStream, readAll, toWebStream } from './bytes'
import { headerOf, toHeaders } from './header-values'
import type { Reply } from './types'

/**
 * A `Response` over a reply, whose stream and headers are made only when they are asked for.
 * It saves about a sixth of the CPU time of a page with ten calls.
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
    const bytes = isByteStream(body) ? undefined : body
    return { contentType: headerOf(headers, 'content-type'), bytes, isPersonal: !!headers[PERSONAL_HEADER] }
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
    const status = Math.min(this.status, 599)
    this.#native ??= new Response(hasBody ? toWebStream(body, cancel) : null, { status, headers: this.headers })
    return this.#native
  }
}

Object.defineProperties(LazyResponse.prototype, {
  type: { value: 'basic' },
  url: { value: '' },
  redirected: { value: false },
})
Object.setPrototypeOf(LazyResponse.prototype, Response.prototype)

export const ReplyResponse = LazyResponse as unknown as new (reply: Reply) => Response
