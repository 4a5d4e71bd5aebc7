import { defineApiRequest } from '#api-party'
// The spelling of apps that have moved over.
import { $shop } from '#nuxt-api-party'

export const listPosts = defineApiRequest<{ title: string }[]>($shop, 'posts')
