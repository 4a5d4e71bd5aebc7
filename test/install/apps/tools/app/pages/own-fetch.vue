<script setup lang="ts">
const { data: posts } = await useShopFetch<{ title: string }[]>('posts', { query: { userId: 1 } })
</script>

<template>
  <p>{{ posts?.map(post => post.title).join(', ') }}</p>
</template>
