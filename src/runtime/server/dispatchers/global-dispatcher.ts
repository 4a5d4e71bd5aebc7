/** Where the versions of undici, Node's among them, keep the dispatcher that `fetch` uses. */
const SLOTS = [Symbol.for('undici.globalDispatcher.1'), Symbol.for('undici.globalDispatcher.2')]

type Fields = Record<symbol, unknown>

const verdicts = new WeakMap<object, boolean>()

/** Whether the app, or Node for `NODE_USE_ENV_PROXY`, has told `fetch` how to connect. That may happen at any time. */
export function hasGlobalDispatcher(): boolean {
  return SLOTS.some((slot) => {
    const dispatcher = (globalThis as Fields)[slot] as object | undefined
    if (!dispatcher) return false
    if (!verdicts.has(dispatcher)) verdicts.set(dispatcher, !isDefaultAgent(dispatcher))
    return verdicts.get(dispatcher)
  })
}

/**
 * undici fills an empty slot with an `Agent` that has no options, and has no public way to tell that from an app's.
 * What is not known for certain to be that one counts as the app's, which costs only speed.
 */
function isDefaultAgent(dispatcher: object): boolean {
  const options = fieldOf(dispatcher, 'options')
  const factory = fieldOf(dispatcher, 'factory')
  if (!options || typeof factory !== 'function' || !factory.name.startsWith('defaultFactory')) return false

  const hasOptions = Object.values(options).some(value => value !== undefined && value !== Infinity)
  return !hasOptions && !hasOwnDispatch(dispatcher)
}

function fieldOf(dispatcher: object, name: string): unknown {
  const key = Object.getOwnPropertySymbols(dispatcher).find(symbol => symbol.description === name)
  return key && (dispatcher as Fields)[key]
}

/** As with `compose()` or a subclass. `Agent` itself inherits the method. */
function hasOwnDispatch(dispatcher: { dispatch?: unknown }): boolean {
  const base = Object.getPrototypeOf(Object.getPrototypeOf(dispatcher) ?? {})
  return dispatcher.dispatch !== base?.dispatch
}
