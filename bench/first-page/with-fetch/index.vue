<script setup>
const { data: posts, error } = await useFetch('/api/posts')

function add() {
  return $fetch('/api/posts', { method: 'POST', body: { title: 'Hello' } })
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
