/** An `AbortController` without the `EventTarget`, which on Node costs a tenth of a whole proxied call. */
export class Lifetime {
  /** Set once the work has been called off. */
  reason?: Error
  private listeners?: ((reason: Error) => void)[]

  /** Ends with `parent`, and can also end alone. */
  constructor(parent?: Lifetime) {
    parent?.onEnd(reason => this.end(reason))
  }

  end(reason: Error = createAbortError()): void {
    if (this.reason) return
    this.reason = reason
    for (const listener of this.listeners ?? []) listener(reason)
    this.listeners = undefined
  }

  onEnd(listener: (reason: Error) => void): void {
    if (this.reason) listener(this.reason)
    else (this.listeners ??= []).push(listener)
  }

  sleep(milliseconds: number): Promise<void> {
    return this.race(new Promise((resolve) => {
      const timer = setTimeout(resolve, milliseconds)
      this.onEnd(() => clearTimeout(timer))
    }))
  }

  /** Settles like `promise`, or rejects as soon as the lifetime ends. */
  race<T>(promise: Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      this.onEnd(reject)
      promise.then(resolve, reject)
    })
  }
}

function createAbortError(): Error {
  return new DOMException('The caller has left.', 'AbortError')
}
