const MAX_PLACES = 5

/** What a schema says that the module cannot act on. Each kind of thing makes one warning, however often it stands there. */
export class Warnings {
  private places = new Map<string, Set<string>>()

  constructor(private location: string) {}

  add(problem: string, place: string): void {
    this.places.set(problem, (this.places.get(problem) ?? new Set<string>()).add(place))
  }

  toMessages(): string[] {
    return [...this.places].map(([problem, places]) => {
      const more = places.size > MAX_PLACES ? [`and ${places.size - MAX_PLACES} more`] : []
      const listed = [...[...places].slice(0, MAX_PLACES), ...more].join(', ')
      return `In the schema ${this.location}, ${problem}: ${listed.replace(/\p{Cc}/gu, ' ')}.`
    })
  }
}
