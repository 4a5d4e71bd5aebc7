<script setup lang="ts">
const { $csrfFetch } = useNuxtApp()
onMounted(() => Object.assign(window, { $shop, $open, $csrfFetch }))
</script>

<template>
  <p>Ready</p>
</template>
