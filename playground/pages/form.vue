<script setup lang="ts">
import { sendMessage } from '~/api/messages'

const email = ref('')
const file = shallowRef<File>()
const input = () => ({ body: { email: email.value, file: file.value! } })
const { execute, abort, pending, isValid, issues, progress, data, error }
  = useApiAction(sendMessage, input)

function choose(event: Event) {
  file.value = (event.target as HTMLInputElement).files?.[0]
}
</script>

<template>
  <form @submit.prevent="execute">
    <h1>Send a file</h1>
    <input
      v-model="email"
      aria-label="Email"
      placeholder="Email"
    >
    <input
      type="file"
      aria-label="File"
      @change="choose"
    >
    <small
      v-for="issue in issues"
      :key="issue.path"
    >{{ issue.message }}</small>
    <button
      v-if="pending"
      type="button"
      @click="abort"
    >
      Cancel
    </button>
    <button
      v-else
      :disabled="!isValid"
    >
      Send
    </button>
    <progress
      v-if="progress"
      :value="progress.loaded"
      :max="progress.total"
    />
    <output>{{ error?.message ?? data }}</output>
  </form>
</template>
