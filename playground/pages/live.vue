<script setup lang="ts">
interface Todo { title: string, isDraft?: boolean }
interface Job { id: number, percent: number }

const { data: todos } = await useBoardData<Todo[]>('todos', { refreshOn: ['focus'] })
const title = ref('Water the plants')
const failure = ref('')

async function add() {
  const body = { title: title.value }
  failure.value = ''
  await updateApiData<Todo[]>({ endpoint: 'board', path: 'todos' }, todos => [...todos, { ...body, isDraft: true }], {
    until: $board('todos', { method: 'POST', body }),
  }).catch(error => failure.value = error.data?.message ?? error.message)
}

const jobId = ref<number>()
const { data: job } = await useBoardData<Job>(() => jobId.value ? `jobs/${jobId.value}` : null, {
  poll: job => job?.percent === 100 ? false : 300,
})

async function startJob() {
  jobId.value = (await $board<Job>('jobs', { method: 'POST' })).id
}
</script>

<template>
  <section>
    <h1>To do</h1>
    <ul>
      <li
        v-for="(todo, index) in todos"
        :key="index"
      >
        {{ todo.title }} <em v-if="todo.isDraft">(saving)</em>
      </li>
    </ul>
    <form @submit.prevent="add">
      <input
        v-model="title"
        aria-label="Title"
      >
      <button>Add</button>
    </form>
    <p role="alert">
      {{ failure }}
    </p>

    <button @click="startJob">
      Start a job
    </button>
    <p v-if="job">
      Job {{ job.id }} is {{ job.percent }}% done.
    </p>
  </section>
</template>
