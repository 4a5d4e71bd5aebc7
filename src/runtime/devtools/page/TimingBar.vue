<script setup lang="ts">
import { computed } from 'vue'
import type { CallView } from '../views'
import { formatTime } from './format'

/** `span` is the milliseconds that fill the bar. */
const { call, span } = defineProps<{ call: CallView, span: number }>()

const segments = computed(() => {
  const { attempts, answered, ended } = call
  const awaited = attempts.filter(({ background }) => !background)
  return [
    { kind: 'proxy', label: 'Until the headers', start: 0, end: answered ?? ended },
    ...awaited.map(({ start, end }) => ({ kind: 'api', label: 'Waiting for the API', start, end })),
    ...answered === undefined ? [] : [{ kind: 'body', label: 'Reading the body', start: answered, end: ended }],
  ]
})
const title = computed(() => {
  const lines = segments.value.map(({ label, start, end }) => `${label}: ${formatTime(end && end - start)}`)
  return lines.join('\n')
})

function toPercent(milliseconds: number): string {
  return `${Math.min(100, milliseconds / span * 100)}%`
}
</script>

<template>
  <div
    class="bar"
    role="img"
    :title="title"
  >
    <i
      v-for="({ kind, start, end = span }, index) in segments"
      :key="index"
      :class="kind"
      :style="{ left: toPercent(start), width: toPercent(end - start) }"
    />
  </div>
</template>
