import { $shop, defineApiRequest } from '#api-party'

export const listPosts = defineApiRequest<{ title: string }[]>($shop, 'posts')
