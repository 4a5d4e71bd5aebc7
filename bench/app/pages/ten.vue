<script setup>
const posts = await Promise.all([
  useShopData('posts/1'),
  useShopData('posts/2'),
  useShopData('posts/3'),
  useShopData('posts/4'),
  useShopData('posts/5'),
  useShopData('posts/6'),
  useShopData('posts/7'),
  useShopData('posts/8'),
  useShopData('posts/9'),
  useShopData('posts/10'),
])
</script>

<template>
  <PostList :posts="posts.map(({ data }) => data.value)" />
</template>
