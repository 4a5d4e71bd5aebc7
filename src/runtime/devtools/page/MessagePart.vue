<script setup lang="ts">
import type { MessageView } from '../views'
import { formatSize, indent } from './format'
import PairList from './PairList.vue'

defineProps<{ title: string, message: MessageView }>()
</script>

<template>
  <section :aria-label="title">
    <h3>{{ title }}</h3>
    <PairList :pairs="message.headers" />
    <pre v-if="message.text">{{ indent(message.text) }}</pre>
    <p
      v-if="message.text === undefined || message.cut"
      class="facts"
    >
      {{ message.text === undefined ? 'Binary data' : 'Only the start is kept' }}: {{ formatSize(message.size) }}
    </p>
  </section>
</template>
