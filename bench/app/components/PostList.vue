<script setup>
defineProps({ posts: { type: Array, required: true } })
</script>

<template>
  <ul>
    <li
      v-for="post in posts"
      :key="post.id"
    >
      {{ post.title }}
    </li>
  </ul>
</template>
