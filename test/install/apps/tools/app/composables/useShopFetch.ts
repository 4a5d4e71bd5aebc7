export const useShopFetch = createUseFetch({ $fetch: $shop as unknown as typeof $fetch })
