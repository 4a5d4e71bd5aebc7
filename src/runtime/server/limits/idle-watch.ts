import type { Lifetime } from '../http/lifetime'
import type { ByteStream } from '../types'

/**
 * Notices a caller that has kept an exchange waiting for `patience` milliseconds in all, by sending or reading slowly.
 * The time that the API takes does not count.
 */
export class IdleWatch {
  private timer?: ReturnType<typeof setTimeout>
  private idleSince?: number

  constructor(private exchange: Lifetime, private patience: number, private onIdle: () => void) {
    exchange.onEnd(() => this.stop())
  }

  async* upload(body: ByteStream): ByteStream {
    this.start()
    for await (const chunk of body) {
      this.stop()
      yield chunk
      this.start()
    }
    this.stop()
  }

  download(body: ByteStream): ByteStream {
    this.start()
    return this.whileRead(body)
  }

  private async* whileRead(body: ByteStream): ByteStream {
    this.stop()
    for await (const chunk of body) {
      this.start()
      yield chunk
      this.stop()
    }
  }

  private start(): void {
    if (this.exchange.reason || this.patience <= 0) return
    this.idleSince = performance.now()
    this.timer = setTimeout(this.onIdle, this.patience)
  }

  private stop(): void {
    if (this.idleSince === undefined) return
    clearTimeout(this.timer)
    this.patience -= performance.now() - this.idleSince
    this.idleSince = undefined
    if (this.patience <= 0) this.onIdle()
  }
}
