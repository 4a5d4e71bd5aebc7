<script setup lang="ts">
const addPost = defineApiRequest($shop, 'posts', { method: 'POST' })
const state = reactive({ title: '' })
const { execute, pending, fieldErrors } = useApiAction(addPost, () => ({ body: state }))
</script>

<template>
  <UForm :state="state" @submit="execute">
    <UFormField label="Title" name="title" :error="fieldErrors.title">
      <UInput v-model="state.title" />
    </UFormField>
    <UButton type="submit" :disabled="pending">Save</UButton>
  </UForm>
</template>
