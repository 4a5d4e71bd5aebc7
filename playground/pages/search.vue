<script setup lang="ts">
import { search } from '~/api/blog'
import type { Post } from '~/api/blog'

const text = ref('')
const found = ref<Post[]>([])

// `search` has `latest`, so each key aborts the call before it.
watch(text, q => search.safe({ query: { q }, onSuccess: posts => found.value = posts }))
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
