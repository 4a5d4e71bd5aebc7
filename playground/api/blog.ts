import { z } from 'zod'

export interface Post { id: number, title: string, body: string }

export const posts = defineApiResource<Post>($jsonPlaceholder, 'posts', { params: { page: '_page', perPage: '_limit' } })
export const search = defineApiRequest<Post[]>($jsonPlaceholder, 'posts', { latest: true })
export const sendMessage = defineApiRequest($demo, 'messages', {
  method: 'POST',
  bodyFormat: 'multipart',
  schemas: { body: z.object({ email: z.email(), file: z.file('Choose a file') }) },
  select: reply => `The API got ${reply.bytes} bytes.`,
})
