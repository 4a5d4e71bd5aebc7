export default defineEventHandler(() => {})
