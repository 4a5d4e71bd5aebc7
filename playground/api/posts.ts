export interface Post { id: number, title: string, body: string }

export const posts = defineApiResource<Post>($jsonPlaceholder, 'posts', {
  params: { page: '_page', perPage: '_limit' },
})

export const search = defineApiRequest<Post[]>($jsonPlaceholder, 'posts', {
  latest: true,
})
