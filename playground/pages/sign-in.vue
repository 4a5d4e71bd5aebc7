<script setup lang="ts">
const { data: me, refresh } = await useMemberData<{ refreshes: number }>('me', {
  poll: me => me ? 1000 : false,
})

async function changeSession(method: 'POST' | 'DELETE') {
  await $fetch('/api/session', { method })
  await refresh()
}
</script>

<template>
  <section v-if="me">
    <h1>Signed in</h1>
    <p>Refreshes so far: {{ me.refreshes }}</p>
    <button @click="changeSession('DELETE')">
      Sign out
    </button>
  </section>
  <section v-else>
    <h1>Signed out</h1>
    <button @click="changeSession('POST')">
      Sign in
    </button>
  </section>
</template>
