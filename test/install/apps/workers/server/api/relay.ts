export default defineEventHandler(event => $open.raw('file', { event, responseType: 'stream' }))
