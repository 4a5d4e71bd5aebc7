<script setup lang="ts">
import { useQuery } from '@pinia/colada'

const { data: posts } = useQuery({
  key: ['posts'],
  query: ({ signal }) => $shop<{ title: string }[]>('posts', { signal, hydrate: false }),
})
</script>

<template>
  <p>{{ posts?.map(post => post.title).join(', ') }}</p>
</template>
