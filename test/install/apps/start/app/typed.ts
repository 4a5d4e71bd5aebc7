// The type check must fail where the module's types have become `any`.
import type { ApiResult } from '#api-party'

const { data } = await useShopData<{ id: number }>('posts/1')
// @ts-expect-error There is no such field.
export const missing = data.value?.missing
// @ts-expect-error There is no such format.
export const result: ApiResult<unknown> = await $shop.safe('posts', { queryFormat: 'none' })

useNuxtApp().hook('api-party:request:shop', ({ endpointId }) => {
  // @ts-expect-error The hook is typed for its endpoint.
  const _other: 'other' = endpointId
})
