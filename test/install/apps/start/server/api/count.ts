export default defineEventHandler(async (event) => {
  const posts = await $shop<unknown[]>('posts', { event })
  return { count: posts.length }
})
