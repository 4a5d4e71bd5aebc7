interface Hooks<Name, Listener> {
  hook: (name: Name, listener: Listener) => unknown
  removeHook: (name: Name, listener: Listener) => void
}

/** Makes `listener` the hook's last, whichever plugins have added theirs since. */
export function listenLast<Name, Listener>(hooks: Hooks<Name, Listener>, name: Name, listener: Listener): void {
  hooks.removeHook(name, listener)
  hooks.hook(name, listener)
}
