interface Share {
  size: number
  /** The least recently used first. */
  keys: Set<string>
}

/** How much of a store's room each visitor's calls have filled. */
export class Shares {
  private shares = new Map<string, Share>()

  add(visitor: string, key: string, size: number): void {
    const share = this.shares.get(visitor) ?? { size: 0, keys: new Set() }
    share.size += size
    share.keys.add(key)
    this.shares.set(visitor, share)
  }

  delete(visitor: string, key: string, size: number): void {
    const share = this.shares.get(visitor)
    if (!share?.keys.delete(key)) return
    share.size -= size
    if (!share.keys.size) this.shares.delete(visitor)
  }

  use(visitor: string, key: string): void {
    const keys = this.shares.get(visitor)?.keys
    if (keys?.delete(key)) keys.add(key)
  }

  /** The visitor's least recently used key, if it has filled more than `limit` bytes. */
  findExcess(visitor: string, limit: number): string | undefined {
    const share = this.shares.get(visitor)
    return share && share.size > limit ? share.keys.values().next().value : undefined
  }
}
