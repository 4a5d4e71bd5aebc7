<script setup lang="ts">
const words = ref<string[]>([])

async function listen() {
  words.value = []
  const options = { queue: 'story', cancelOnLeave: true }
  try {
    for await (const { data } of streamApiEvents($demo, 'story', options)) {
      words.value.push(data)
    }
  }
  catch (error) {
    if ((error as Error).name !== 'AbortError') showError(error as Error)
  }
}
</script>

<template>
  <section>
    <h1>A live stream</h1>
    <button @click="listen">
      Listen
    </button>
    <p>{{ words.join(' ') }}</p>
  </section>
</template>
