<script setup lang="ts">
import { getPost } from '#api-party/demo'

const id = ref(2)
const { data: post, error } = await useApiQuery(getPost, { path: { id } })
</script>

<template>
  <section>
    <h1>Typed by a schema</h1>
    <input
      v-model.number="id"
      type="number"
      aria-label="Post"
    >
    <p><output>{{ error?.message ?? post?.title }}</output></p>
  </section>
</template>
