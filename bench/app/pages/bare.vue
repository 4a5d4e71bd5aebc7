<script setup>
const ids = Array.from({ length: 10 }, (_, index) => index + 1)
const posts = await Promise.all(ids.map(id => useAsyncData(`post-${id}`, () => globalThis.askBarely(`/posts/${id}`))))
</script>

<template>
  <PostList :posts="posts.map(({ data }) => data.value)" />
</template>
