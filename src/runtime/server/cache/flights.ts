import { Lifetime } from '../lifetime'
import { isLost, unlessLost } from '../sharing'
import { labelOf, labelsOf } from './store'
import type { Target } from './store'

/** A request to the API that equal calls wait for. It belongs to none of them, and ends when the last has left. */
export class Flight<T> {
  readonly lifetime = new Lifetime()
  readonly result: Promise<T>
  /** An invalidation has come since it began, so its reply may be out of date already. */
  overtaken = false
  began = Date.now()
  private waiting = 0
  private landed = false

  constructor(readonly key: string, readonly resource: string, fly: (flight: Flight<T>) => Promise<T>) {
    this.result = fly(this).finally(() => this.landed = true)
  }

  /** Makes it go on with nobody waiting. */
  keepAlive(): this {
    this.waiting++
    return this
  }

  /** For the call that began it. */
  wait(caller: Lifetime): Promise<T> {
    return this.attend(caller, this.result)
  }

  /** For the others. They get `undefined` if it is lost. */
  join(caller: Lifetime): Promise<T | undefined> {
    return this.attend(caller, unlessLost(this, this.result))
  }

  private attend<Result>(caller: Lifetime, result: Promise<Result>): Promise<Result> {
    this.waiting++
    caller.onEnd((reason) => {
      if (!--this.waiting && !this.landed) this.lifetime.end(reason)
    })
    return caller.race(result)
  }
}

export class Flights<T> {
  private joinable = new Map<string, Flight<T>>()
  private all = new Set<Flight<T>>()

  find(key: string): Flight<T> | undefined {
    const flight = this.joinable.get(key)
    return flight && !flight.overtaken && !flight.lifetime.reason && !isLost(flight) ? flight : undefined
  }

  start(key: string, resource: string, fly: (flight: Flight<T>) => Promise<T>): Flight<T> {
    const flight = new Flight(key, resource, fly)
    const land = (): void => this.forget(flight)
    // The oldest come first.
    for (const earlier of this.all) {
      if (!isLost(earlier)) break
      // If it lands after all, no invalidation has reached it.
      earlier.overtaken = true
      this.forget(earlier)
    }
    this.all.add(flight)
    this.joinable.set(key, flight)
    flight.result.then(land, land)
    return flight
  }

  overtake(targets: Target[]): void {
    const labels = targets.map(labelOf)
    for (const flight of this.all) flight.overtaken ||= labelsOf(flight.resource).some(label => labels.includes(label))
  }

  private forget(flight: Flight<T>): void {
    this.all.delete(flight)
    if (this.joinable.get(flight.key) === flight) this.joinable.delete(flight.key)
  }
}
