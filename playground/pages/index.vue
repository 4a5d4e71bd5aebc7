<script setup lang="ts">
const { data } = await useJsonPlaceholderData('posts/1')
</script>

<template>
  <pre>{{ data }}</pre>
</template>
