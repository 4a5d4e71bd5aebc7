<script setup lang="ts">
import { highlight } from 'sugar-high'

const { file } = defineProps<{ file: string }>()
const sources = import.meta.glob<string>(
  ['../pages/*.vue', '../api/*.ts', '../endpoints.ts', '../graphql/*', '../modules/*/*.yaml', '../server/**'],
  { query: '?raw', import: 'default', eager: true },
)

// In one piece, a script would be read as the text of an element.
const html = computed(() => sources[`../${file}`]!.trim().split(/(?<=<script[^>]*>)(?=\n)|(?=<\/script>)/).map(part => highlight(part)).join(''))
</script>

<template>
  <figure>
    <figcaption>{{ file }}</figcaption>
    <!-- eslint-disable-next-line vue/no-v-html -- The highlighter escapes the text, which is this app's own. -->
    <pre><code v-html="html" /></pre>
  </figure>
</template>
