<script setup lang="ts">
import { computed } from 'vue'
import type { CallView } from '../views'
import { describeCache, formatTime, hasFailed, SOURCES } from './format'
import TimingBar from './TimingBar.vue'

const { calls } = defineProps<{ calls: CallView[] }>()
const selectedId = defineModel<string>()

/** Scaled by the time to the headers, or one stream that stays open would shrink all the other bars to nothing. */
const span = computed(() => Math.max(1, ...calls.map(({ answered = 0 }) => answered)) * 1.25)
</script>

<template>
  <div class="list">
    <table>
      <thead>
        <tr>
          <th>From</th>
          <th>Endpoint</th>
          <th>Request</th>
          <th>Status</th>
          <th>Attempts</th>
          <th>Cache</th>
          <th colspan="2">
            Time
          </th>
        </tr>
      </thead>
      <tbody>
        <tr
          v-for="call in calls"
          :key="call.id"
          :aria-current="call.id === selectedId"
          tabindex="0"
          @click="selectedId = call.id"
          @keydown.enter="selectedId = call.id"
        >
          <td><span :class="['badge', call.from]">{{ SOURCES[call.from] }}</span></td>
          <td>
            {{ call.endpoint }}
            <span
              v-if="call.mock"
              class="badge mock"
              :title="`Mocked by the endpoint's ${call.mock}`"
            >{{ call.mock }}</span>
          </td>
          <td
            class="request"
            :title="call.url"
          >
            <b>{{ call.method }}</b> {{ call.operation ?? call.url.replace(/^https?:\/\/[^/]+/, '') }}
          </td>
          <td
            :class="{ failed: hasFailed(call) }"
            :title="call.failure"
          >
            {{ call.status ?? call.failure ?? '…' }}
          </td>
          <td>{{ call.attemptCount }}</td>
          <td>{{ describeCache(call) }}</td>
          <td class="time">
            {{ formatTime(call.ended) }}
          </td>
          <td class="timing">
            <TimingBar
              :call="call"
              :span="span"
            />
          </td>
        </tr>
      </tbody>
    </table>
  </div>
</template>
