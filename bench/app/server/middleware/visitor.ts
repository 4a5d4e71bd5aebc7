export default defineEventHandler((event) => {
  event.context.visited = true
})
