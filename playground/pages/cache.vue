<script setup lang="ts">
const lines = ref<string[]>([])

async function ask() {
  const started = performance.now()
  const { headers } = await $cached.raw('posts/3')
  const time = Math.round(performance.now() - started)
  lines.value.push(`${time} ms: ${headers.get('cache-status')}`)
}
</script>

<template>
  <section>
    <h1>One reply for all</h1>
    <button @click="ask">
      Ask
    </button>
    <ol>
      <li
        v-for="(line, index) in lines"
        :key="index"
      >
        {{ line }}
      </li>
    </ol>
  </section>
</template>
