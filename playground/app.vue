<script setup lang="ts">
const PAGES = { '/': 'First call', '/list': 'Paged list', '/search': 'Search', '/form': 'Form', '/stream': 'Stream', '/typed': 'OpenAPI' }
const { active, online } = useApiActivity()
</script>

<template>
  <header>
    <strong>nuxt-partyline</strong>
    <NuxtLink
      v-for="(title, path) in PAGES"
      :key="path"
      :to="path"
    >
      {{ title }}
    </NuxtLink>
    <span
      v-if="active"
      class="spinner"
      role="status"
      aria-label="Loading"
    />
    <span v-if="!online">You are offline</span>
  </header>
  <main>
    <NuxtPage />
  </main>
</template>
