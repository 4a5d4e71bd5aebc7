<script setup lang="ts">
import { ref } from 'vue'

const { label, done, action } = defineProps<{ label: string, done: string, action: () => Promise<boolean> }>()
const outcome = ref<string>()

async function act(): Promise<void> {
  outcome.value = await action() ? done : 'Failed'
  setTimeout(() => outcome.value = undefined, 1500)
}
</script>

<template>
  <button
    aria-live="polite"
    @click="act"
  >
    {{ outcome ?? label }}
  </button>
</template>
