import { listPosts } from '~/api/requests'

export default defineEventHandler(async () => (await listPosts()).map(post => post.title))
