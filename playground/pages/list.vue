<script setup lang="ts">
import { posts } from '~/api/posts'

const { items, total, hasMore, loadMore } = await useApiPages(posts.list, { perPage: 5 })
</script>

<template>
  <section>
    <h1>{{ items.length }} of {{ total }} posts</h1>
    <ol>
      <li
        v-for="post in items"
        :key="post.id"
      >
        {{ post.title }}
      </li>
    </ol>
    <button
      v-if="hasMore"
      @click="loadMore"
    >
      Load more
    </button>
  </section>
</template>
