import { Lifetime } from '../http/lifetime'
import { isLost, unlessLost } from '../sharing/work'
import { hasTags, labelOf, labelsOf } from './store'
import type { Target } from './store'

/** A request to the API that equal calls wait for. It belongs to none of them, and ends when the last has left. */
export class Flight<T> {
  readonly lifetime = new Lifetime()
  readonly result: Promise<T>
  /** An invalidation has come since it began, so its reply may be out of date already. */
  overtaken = false
  began = Date.now()
  private attendants = 0

  constructor(readonly key: string, readonly labels: string[], fly: (flight: Flight<T>) => Promise<T>) {
    this.result = fly(this)
    this.result.catch(error => this.lifetime.end(error))
  }

  /** For the call that began it. That stays until it ends, because a reply which is not stored is its to read. */
  wait(caller: Lifetime): Promise<T> {
    this.attend(caller)
    return caller.race(this.result)
  }

  /** For the others, who stay only until it has landed. They get `undefined` if it is lost. */
  join(caller: Lifetime): Promise<T | undefined> {
    const stay = new Lifetime(caller)
    this.attend(stay)
    return stay.race(unlessLost(this, this.result)).finally(() => stay.finish())
  }

  private attend(stay: Lifetime): void {
    this.attendants++
    stay.onEnd((reason) => {
      this.attendants--
      if (!this.attendants) this.lifetime.end(reason)
    })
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
    const flight = new Flight(key, labelsOf(resource), fly)
    const land = (): void => this.forget(flight)
    this.forgetLost()
    this.all.add(flight)
    this.joinable.set(key, flight)
    flight.result.then(land, land)
    return flight
  }

  overtake(targets: Target[]): void {
    const labels = targets.map(labelOf)
    // Any reply that is on its way may turn out to have such a tag.
    const reachesAll = hasTags(targets)
    for (const flight of this.all) flight.overtaken ||= reachesAll || flight.labels.some(label => labels.includes(label))
  }

  private forgetLost(): void {
    // The oldest come first.
    for (const flight of this.all) {
      if (!isLost(flight)) break
      // If it lands after all, no invalidation has reached it.
      flight.overtaken = true
      this.forget(flight)
    }
  }

  private forget(flight: Flight<T>): void {
    this.all.delete(flight)
    if (this.joinable.get(flight.key) === flight) this.joinable.delete(flight.key)
  }
}
