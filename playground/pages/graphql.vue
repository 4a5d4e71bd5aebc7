<script setup lang="ts">
const search = ref('')
const { data } = await useBlogData('Topics', { variables: { search }, debounce: 200 })

function vote(name: string) {
  return $blog('Vote', { variables: { name }, invalidate: true })
}
</script>

<template>
  <section>
    <h1>Vote for a topic</h1>
    <input
      v-model="search"
      aria-label="Search"
      placeholder="Search"
    >
    <ul>
      <li
        v-for="{ name, votes } in data?.topics"
        :key="name"
      >
        <button @click="vote(name)">
          {{ name }}: {{ votes }}
        </button>
      </li>
    </ul>
  </section>
</template>
