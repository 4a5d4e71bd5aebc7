<script setup>
const { data } = await useShopData('large')
</script>

<template>
  <PostList :posts="data.slice(0, 10)" />
</template>
