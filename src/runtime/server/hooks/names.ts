type HookNames = Record<'onRequest' | 'onResponse' | 'onError' | 'all', string[]>

const known = new Map<string, HookNames>()

/** An endpoint's hooks, in the order in which they run. */
export function hookNamesOf(id: string): HookNames {
  let names = known.get(id)
  if (!names) {
    const [onRequest, onResponse, onError] = ['request', 'response', 'error'].map(kind => [`api-party:${kind}:${id}`, `api-party:${kind}`]) as [string[], string[], string[]]
    known.set(id, names = { onRequest: onRequest.reverse(), onResponse, onError, all: [...onRequest, ...onResponse, ...onError] })
  }
  return names
}
