import { sendJson } from './api'

/**
 * A collection at `rows`, newest first, that pages by number or by the cursor `after`. Its rows are numbers.
 * `delay` gives the milliseconds that a request takes on its way there, and again on its way back.
 */
export function serveRows(api, rows, delay = () => 0) {
  const later = work => setTimeout(work, delay())
  const answer = (path, makeBody) => api.on(path, (res, call) => later(() => {
    const body = makeBody(call)
    later(() => sendJson(res, body ?? {}, body ? 200 : 404))
  }))

  function serveRow(id) {
    answer(`rows/${id}`, ({ method }) => {
      if (!rows.includes(id)) return
      if (method === 'DELETE') rows.splice(rows.indexOf(id), 1)
      return { id }
    })
  }
  rows.forEach(serveRow)

  answer('rows', ({ method, query, body }) => {
    if (method === 'POST') {
      const { id } = JSON.parse(body)
      rows.push(id)
      rows.sort((a, b) => b - a)
      serveRow(id)
      return { id }
    }
    const left = query.has('after') ? rows.filter(id => id < query.get('after')) : rows.slice(((query.get('page') ?? 1) - 1) * 2)
    return { results: left.slice(0, 2), next: left.length > 2 ? left[1] : null, total: rows.length }
  })
  return rows
}

/** The source of a part that lists those rows. Its resource is `window.rows`. */
export function rowsPart(paging, options = '{}') {
  const more = paging === 'cursor' ? 'cursor: body.next' : 'total: body.total'
  return `({ $shop, defineApiResource, useApiPages }) => {
    const toPage = body => ({ items: body.results, ${more} })
    const rows = globalThis.rows = defineApiResource($shop, 'rows', { paging: '${paging}', params: { cursor: 'after' }, toPage })
    return useApiPages(rows.list, { perPage: 2 }, ${options})
  }`
}
