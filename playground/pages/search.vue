<script setup lang="ts">
import { search } from '~/api/posts'
import type { Post } from '~/api/posts'

const text = ref('')
const found = ref<Post[]>([])

watch(text, q => search.safe({
  query: { q },
  onSuccess: posts => found.value = posts,
}))
</script>

<template>
  <section>
    <h1>Search</h1>
    <input
      v-model="text"
      type="search"
      aria-label="Search"
      placeholder="Try “hooks”"
    >
    <ul>
      <li
        v-for="post in found"
        :key="post.id"
      >
        {{ post.title }}
      </li>
    </ul>
  </section>
</template>
