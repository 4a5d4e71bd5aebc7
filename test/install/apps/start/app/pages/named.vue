<script setup lang="ts">
import { listPosts } from '~/api/requests'

const { data } = await useApiQuery(listPosts)
</script>

<template>
  <p>{{ data?.[0]?.title }}</p>
</template>
