<script setup lang="ts">
import { getItem } from '#api-party/store'

const id = ref(1)
const { data, error } = await useApiQuery(getItem, { path: { id }, query: { tags: ['a@example.com', 'b@example.com'] } })
// @ts-expect-error The schema has no such path.
const _wrong = () => $store('/orders')
</script>

<template>
  <main>
    <p>{{ error?.message ?? data?.path }}</p>
    <button @click="id--">
      Previous
    </button>
  </main>
</template>
