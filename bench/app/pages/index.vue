<script setup>
// One build also uses `$name` in SSR.
if (import.meta.env.BENCH_FULL) await $shop('small')
</script>

<template>
  <p>Home</p>
</template>
