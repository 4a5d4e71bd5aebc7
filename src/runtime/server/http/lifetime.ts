type Listener = (reason: Error) => void

/** Listeners are kept in a linked list. Most lifetimes have two or three, too few to be worth a `Set`. */
interface Link {
  listener?: Listener
  previous?: Link
  next?: Link
}

/**
 * The reason of all work that was done.
 * It is shared, since making an error costs more than a call's other objects together.
 */
const FINISHED = new DOMException('The call is over.', 'AbortError')

/**
 * The span of a piece of work: a visitor's request, a call, or one exchange with the API. Whatever the work takes is
 * given back by a listener here, which runs however it ends.
 * An `AbortController` costs a tenth of a whole call on Node.
 */
export class Lifetime {
  /** Set once it has ended. */
  reason?: Error
  private first?: Link
  private last?: Link

  /** Ends with `parent` at the latest, and leaves nothing behind there. */
  constructor(parent?: Lifetime) {
    if (parent) this.onEnd(parent.onEnd(reason => this.end(reason)))
  }

  /** It has ended before its work was done. */
  get isCalledOff(): boolean {
    return !!this.reason && this.reason !== FINISHED
  }

  finish(): void {
    this.end(FINISHED)
  }

  end(reason?: unknown): void {
    if (this.reason) return
    this.reason = (reason ?? new DOMException('The caller has left.', 'AbortError')) as Error
    while (this.first) {
      const { listener } = this.first
      this.unlink(this.first)
      listener!(this.reason)
    }
  }

  /** Calls `listener` at the end, or at once if that has come. Returns a function that stops listening. */
  onEnd(listener: Listener): () => void {
    const link: Link = { listener, previous: this.last, next: undefined }
    if (this.last) this.last.next = link
    else this.first = link
    this.last = link

    if (this.reason) {
      this.unlink(link)
      listener(this.reason)
    }
    return () => this.unlink(link)
  }

  private unlink(link: Link): void {
    const { listener, previous, next } = link
    if (!listener) return

    if (previous) previous.next = next
    else this.first = next
    if (next) next.previous = previous
    else this.last = previous
    link.listener = link.previous = link.next = undefined
  }

  async sleep(milliseconds: number): Promise<void> {
    let timer: ReturnType<typeof setTimeout> | undefined
    const elapsed = new Promise((resolve) => {
      timer = setTimeout(resolve, milliseconds)
    })
    await this.race(elapsed).finally(() => clearTimeout(timer))
  }

  /** Settles like `promise`, or rejects as soon as the lifetime ends. */
  race<T>(promise: Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      const stopListening = this.onEnd(reject)
      promise.then((value) => {
        stopListening()
        resolve(value)
      }, (error) => {
        stopListening()
        reject(error)
      })
    })
  }
}
