<script setup lang="ts">
await $shop('posts/login')
const cookie = await $shop<string>('posts/me')
</script>

<template>
  <p>{{ cookie }}</p>
</template>
