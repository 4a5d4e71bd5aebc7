<script setup lang="ts">
import { sendMessage } from '~/api/messages'

const email = ref('')
const file = shallowRef<File>()
const input = () => ({ body: { email: email.value, file: file.value! } })
const { execute, abort, pending, fieldErrors, progress, data, error }
  = useApiAction(sendMessage, input)

function choose(event: Event) {
  file.value = (event.target as HTMLInputElement).files?.[0]
}
</script>

<template>
  <form @submit.prevent="execute">
    <h1>Send a file</h1>
    <p>The schema checks both fields, and the API refuses taken@example.com.</p>
    <input
      v-model="email"
      aria-label="Email"
      placeholder="Email"
    >
    <small>{{ fieldErrors.email }}</small>
    <input
      type="file"
      aria-label="File"
      @change="choose"
    >
    <small>{{ fieldErrors.file }}</small>
    <button
      v-if="pending"
      type="button"
      @click="abort"
    >
      Cancel
    </button>
    <button v-else>
      Send
    </button>
    <progress
      v-if="progress"
      :value="progress.loaded"
      :max="progress.total"
    />
    <output>{{ error ? 'The file was not sent.' : data }}</output>
  </form>
</template>
