// Where undici, Node's copy included, keeps the dispatcher that `fetch` uses: up to version 6, and in later ones.
const OLD_SLOT = Symbol.for('undici.globalDispatcher.1')
const NEW_SLOT = Symbol.for('undici.globalDispatcher.2')

type Fields = Record<symbol, unknown>

const verdicts = new WeakMap<object, boolean>()

/** Whether the app, or Node for `NODE_USE_ENV_PROXY`, has told `fetch` how to connect. That may happen at any time. */
export function hasGlobalDispatcher(): boolean {
  const slots = globalThis as Record<symbol, object | undefined>
  const [older, newer] = [slots[OLD_SLOT], slots[NEW_SLOT]]
  return isAppsOwn(newer) || (isAppsOwn(older) && !(newer && isStandIn(older!)))
}

function isAppsOwn(dispatcher: object | undefined): boolean {
  if (!dispatcher) return false
  if (!verdicts.has(dispatcher)) verdicts.set(dispatcher, !isDefaultAgent(dispatcher))
  return verdicts.get(dispatcher)!
}

/** undici 8 fills the old slot with a `Dispatcher1Wrapper` around what it puts in the new one. */
function isStandIn(dispatcher: object): boolean {
  return 'wrapHandler' in (dispatcher.constructor ?? {})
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
