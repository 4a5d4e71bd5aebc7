type Listener = (reason: Error) => void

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
  private listeners?: Set<Listener>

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
    const { listeners = [] } = this
    this.reason = (reason ?? new DOMException('The caller has left.', 'AbortError')) as Error
    this.listeners = undefined
    for (const listener of listeners) listener(this.reason)
  }

  /** Calls `listener` at the end, or at once if that has come. Returns a function that stops listening. */
  onEnd(listener: Listener): () => void {
    if (this.reason) {
      listener(this.reason)
    }
    else {
      this.listeners ??= new Set()
      this.listeners.add(listener)
    }
    return () => this.listeners?.delete(listener)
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
