<script setup>
import { POSTS } from '../posts.mjs'

const posts = await Promise.all(POSTS.map((text, index) => useAsyncData(`post-${index}`, async () => JSON.parse(text))))
</script>

<template>
  <PostList :posts="posts.map(({ data }) => data.value)" />
</template>
