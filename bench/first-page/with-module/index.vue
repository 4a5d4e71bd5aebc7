<script setup>
const { data: posts, error } = await useShopData('posts')

function add() {
  return $shop('posts', { method: 'POST', body: { title: 'Hello' }, invalidate: true })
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
