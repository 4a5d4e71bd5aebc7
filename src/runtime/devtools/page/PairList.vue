<script setup lang="ts">
import type { Pair } from '../views'

defineProps<{ pairs: Pair[] }>()
</script>

<template>
  <dl>
    <template
      v-for="([name, value], index) in pairs"
      :key="index"
    >
      <dt>{{ name }}</dt>
      <dd>{{ value }}</dd>
    </template>
  </dl>
</template>
