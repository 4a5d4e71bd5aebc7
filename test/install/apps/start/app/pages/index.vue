<script setup lang="ts">
interface Post { id: number, title: string }

const { data: posts, error } = await useShopData<Post[]>('posts')

function add() {
  return $shop<Post>('posts', { method: 'POST', body: { title: 'Hello' }, invalidate: true })
}
</script>

<template>
  <main>
    <p>{{ error?.message ?? posts?.map(post => post.title).join(', ') }}</p>
    <button @click="add">
      Add a post
    </button>
  </main>
</template>
