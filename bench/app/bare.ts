// The least that any module must do for a call: one request with undici, and with BENCH_ROUTED a trip through Nitro.
import Pool from 'undici/lib/dispatcher/pool.js'

export default defineNitroPlugin((nitro) => {
  const pool = new Pool(useRuntimeConfig().api)
  const passMiddleware = nitro.localCall
    ? () => nitro.localCall({ url: '/api/empty', method: 'POST', body: '{}' })
    : () => nitro.fetch(new Request('http://localhost/api/empty', { method: 'POST', body: '{}' }))
  const isRouted = !!process.env.BENCH_ROUTED

  const ask = path => new Promise((resolve, reject) => {
    const chunks = []
    pool.dispatch({ path, method: 'GET', headers: { authorization: 'Bearer from-hook' } }, {
      onRequestStart() {},
      onResponseStart() {},
      onResponseData: (_controller, chunk) => void chunks.push(chunk),
      onResponseEnd: () => resolve(Buffer.concat(chunks).toString()),
      onResponseError: (_controller, error) => reject(error),
    })
  })

  globalThis.askBarely = async (path) => {
    if (isRouted) await passMiddleware()
    return JSON.parse(await ask(path))
  }
})
