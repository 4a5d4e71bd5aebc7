<script setup>
const { data: posts, error } = await useShopData('small')

function add() {
  return $shop('small', { method: 'POST', body: { title: 'Hello' }, invalidate: true })
}
</script>

<template>
  <main>
    <p>{{ error?.message ?? posts?.map?.(post => post.title).join(', ') }}</p>
    <button @click="add">
      Add a post
    </button>
  </main>
</template>
