<script setup lang="ts">
import { computed, ref } from 'vue'
import type { CallView } from '../views'
import CallDetails from './CallDetails.vue'
import CallTable from './CallTable.vue'
import EndpointList from './EndpointList.vue'
import FeedbackButton from './FeedbackButton.vue'
import { remove, useFeed } from './feed'
import { describeCache, hasFailed, SOURCES } from './format'

const { calls, endpoints, connected } = useFeed()
const section = ref<'Calls' | 'Endpoints'>('Calls')
const filter = ref('')
const source = ref('')
const onlyFailed = ref(false)
const selectedId = ref<string>()

const selected = computed(() => calls.value.find(({ id }) => id === selectedId.value))
const shown = computed(() => {
  const words = filter.value.toLowerCase().split(/\s+/)
  return calls.value.filter((call) => {
    const text = searchTextOf(call)
    const isFromSource = !source.value || source.value === call.from
    return words.every(word => text.includes(word)) && isFromSource && (!onlyFailed.value || hasFailed(call))
  })
})
const emptyNote = computed(() => calls.value.length
  ? 'No call matches the filter.'
  : 'Calls from the browser, from SSR and from Nitro appear here as they are made.')

function searchTextOf(call: CallView): string {
  return [call.endpoint, call.method, call.url, call.operation, call.status, call.failure, describeCache(call)].join(' ').toLowerCase()
}
</script>

<template>
  <header class="toolbar">
    <nav>
      <button
        v-for="name in (['Calls', 'Endpoints'] as const)"
        :key="name"
        :aria-pressed="section === name"
        @click="section = name"
      >
        {{ name }}
      </button>
    </nav>
    <template v-if="section === 'Calls'">
      <input
        v-model="filter"
        type="search"
        aria-label="Filter"
        placeholder="Filter by endpoint, method, URL or status"
      >
      <select
        v-model="source"
        aria-label="Source"
      >
        <option value="">
          All sources
        </option>
        <option
          v-for="(label, value) in SOURCES"
          :key="value"
          :value="value"
        >
          {{ label }}
        </option>
      </select>
      <label><input
        v-model="onlyFailed"
        type="checkbox"
      > Failed</label>
      <button @click="remove('calls')">
        Clear list
      </button>
    </template>
    <FeedbackButton
      v-if="endpoints.some(({ cached }) => cached)"
      label="Clear server cache"
      done="Cleared"
      :action="() => remove('cache')"
    />
    <span
      v-if="!connected"
      class="failed"
      role="status"
    >Reconnecting…</span>
  </header>

  <EndpointList
    v-if="section === 'Endpoints'"
    :endpoints="endpoints"
  />
  <div
    v-else
    class="calls"
  >
    <CallTable
      v-if="shown.length"
      v-model="selectedId"
      :calls="shown"
    />
    <p
      v-else
      class="empty"
    >
      {{ emptyNote }}
    </p>
    <CallDetails
      v-if="selected"
      :key="selected.id"
      :call="selected"
      @close="selectedId = undefined"
    />
  </div>
</template>
