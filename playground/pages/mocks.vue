<script setup lang="ts">
const id = ref(1)
const { data: post, error } = await usePlannedData('posts/{id}', { path: { id }, cache: false })
</script>

<template>
  <section>
    <h1>An API that does not exist</h1>
    <input
      v-model.number="id"
      type="number"
      min="1"
      aria-label="Post"
    >
    <p><output>{{ error?.message ?? `${post?.title}: ${post?.body}` }}</output></p>
  </section>
</template>
