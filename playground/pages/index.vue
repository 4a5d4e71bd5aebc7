<script setup lang="ts">
import type { Post } from '~/api/posts'

const { data: post, refresh } = await useJsonPlaceholderData<Post>('posts/1')
</script>

<template>
  <article>
    <h1>{{ post?.title }}</h1>
    <p>{{ post?.body }}</p>
    <button @click="refresh()">
      Fetch it again
    </button>
  </article>
</template>
