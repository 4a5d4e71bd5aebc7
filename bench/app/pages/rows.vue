<script setup>
const { data } = await useAsyncData('rows', async () => (await $shop('large')).slice(0, 10))
</script>

<template>
  <PostList :posts="data" />
</template>
