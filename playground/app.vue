<script setup lang="ts">
import { TOUR } from './tour'

const route = useRoute()
const stop = computed(() => TOUR[route.path])
const { active, online } = useApiActivity()
</script>

<template>
  <header>
    <strong>nuxt-partyline</strong>
    <NuxtLink
      v-for="({ label }, path) in TOUR"
      :key="path"
      :to="path"
    >
      {{ label }}
    </NuxtLink>
    <span
      v-if="active"
      class="spinner"
      role="status"
      aria-label="Loading"
    />
    <span v-if="!online">You are offline</span>
  </header>
  <div class="stop">
    <div>
      <p class="about">
        {{ stop?.about }}
      </p>
      <main>
        <NuxtPage />
      </main>
    </div>
    <aside>
      <SourceFile
        v-for="file in stop?.files"
        :key="file"
        :file="file"
      />
    </aside>
  </div>
</template>
