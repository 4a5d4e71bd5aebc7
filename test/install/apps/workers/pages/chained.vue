<script setup lang="ts">
const { data } = await useAsyncData(async () => [await $shop('posts/first'), await $shop('posts/second')])
</script>

<template>
  <p>{{ data }}</p>
</template>
