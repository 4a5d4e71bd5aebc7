<script setup>
// One build has `$name` in its server bundle, which turns on the scope that follows a request across `await`.
if (import.meta.env.BENCH_FULL) await $shop('small')
</script>

<template>
  <p>Home</p>
</template>
