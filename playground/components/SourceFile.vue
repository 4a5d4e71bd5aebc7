<script setup lang="ts">
import { highlight } from 'sugar-high'
import sources from '#build/sources.json'

const { file } = defineProps<{ file: string }>()

// In one piece, a script would be read as the text of an element.
const html = computed(() => sources[file as keyof typeof sources].trim().split(/(?<=<script[^>]*>)(?=\n)|(?=<\/script>)/).map(part => highlight(part)).join(''))
</script>

<template>
  <figure>
    <figcaption>{{ file }}</figcaption>
    <!-- eslint-disable-next-line vue/no-v-html -- The highlighter escapes the text, which is this app's own. -->
    <pre><code v-html="html" /></pre>
  </figure>
</template>
