export default defineEventHandler(() => invalidateApiCache().then(() => 'purged'))
