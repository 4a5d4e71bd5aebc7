/** One line for each visitor. The lines are served in turn, so a long one delays only its own visitor. */
export class Lines<Waiter extends { visitor: string }> {
  size = 0
  /** In the order in which they are served. None is empty. */
  private lines = new Map<string, Set<Waiter>>()

  add(waiter: Waiter): void {
    const line = this.lines.get(waiter.visitor) ?? new Set()
    this.lines.set(waiter.visitor, line.add(waiter))
    this.size++
  }

  /** Returns whether it was waiting. */
  delete(waiter: Waiter): boolean {
    const line = this.lines.get(waiter.visitor)
    if (!line?.delete(waiter)) return false
    if (!line.size) this.lines.delete(waiter.visitor)
    this.size--
    return true
  }

  /** Takes a waiter out, and sends the rest of its line to the back. */
  serve(waiter: Waiter): void {
    this.delete(waiter)
    const line = this.lines.get(waiter.visitor)
    this.lines.delete(waiter.visitor)
    if (line) this.lines.set(waiter.visitor, line)
  }

  /** The last of the longest line, if that would still be no shorter than the visitor's after giving it a place. */
  findExcess(visitor: string): Waiter | undefined {
    let longest = new Set<Waiter>()
    for (const line of this.lines.values()) {
      if (line.size > longest.size) longest = line
    }
    const own = this.lines.get(visitor)?.size ?? 0
    return longest.size > own + 1 ? [...longest].at(-1) : undefined
  }

  * [Symbol.iterator](): Iterator<Waiter> {
    for (const line of this.lines.values()) yield* line
  }
}
