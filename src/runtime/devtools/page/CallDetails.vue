<script setup lang="ts">
import { shallowRef, watch } from 'vue'
import type { AttemptView, CallDetail, CallView } from '../views'
import { toCurl } from './curl'
import { load } from './feed'
import FeedbackButton from './FeedbackButton.vue'
import { formatTime, hasFailed, SOURCES } from './format'
import MessagePart from './MessagePart.vue'
import TimingBar from './TimingBar.vue'

const { call } = defineProps<{ call: CallView }>()
defineEmits<{ close: [] }>()

const detail = shallowRef<CallDetail>()
/** Set when the browser refuses the clipboard, as it does on a page that is not secure. */
const uncopied = shallowRef<string>()
let shownRevision = 0

watch(() => call.revision, async (revision) => {
  const loaded = await load<CallDetail>(`calls/${call.id}`)
  if (!loaded || revision < shownRevision) return
  shownRevision = revision
  detail.value = loaded
}, { immediate: true })

function describeAttempt({ method, url, result = '', start, end, background }: AttemptView): string {
  const duration = formatTime(end && end - start)
  return `${method} ${url} → ${result}, ${duration}${background ? ', in the background' : ''}`
}

async function copyAsCurl(): Promise<boolean> {
  const command = toCurl(call, detail.value!.request!)
  try {
    await navigator.clipboard.writeText(command)
    return true
  }
  catch {
    uncopied.value = command
    return false
  }
}
</script>

<template>
  <aside>
    <header>
      <h2><b>{{ call.method }}</b> {{ call.url }}</h2>
      <FeedbackButton
        v-if="detail?.request"
        label="Copy as curl"
        done="Copied"
        :action="copyAsCurl"
      />
      <button
        aria-label="Close"
        @click="$emit('close')"
      >
        ✕
      </button>
    </header>
    <pre v-if="uncopied">{{ uncopied }}</pre>
    <p class="facts">
      <span :class="{ failed: hasFailed(call) }">{{ call.status }} {{ call.failure }}</span>
      <span>{{ SOURCES[call.from] }}</span>
      <span v-if="call.mock">Mocked by its {{ call.mock }}</span>
      <span>{{ new Date(call.time).toLocaleTimeString() }}</span>
      <span>{{ formatTime(call.ended) }}</span>
    </p>
    <TimingBar
      :call="call"
      :span="call.ended ?? (call.answered ?? 1) * 2"
    />
    <p class="facts legend">
      <span><i class="proxy" /> Hooks, queue and backoff</span>
      <span><i class="api" /> API</span>
      <span><i class="body" /> Body</span>
    </p>
    <ol v-if="call.attempts.length > 1 || call.attempts[0]?.background">
      <li
        v-for="(attempt, index) in call.attempts"
        :key="index"
      >
        {{ describeAttempt(attempt) }}
      </li>
    </ol>
    <MessagePart
      v-if="detail?.request"
      :title="call.attempts.length ? 'Request, as the API got it' : 'Request, not sent to the API'"
      :message="detail.request"
    />
    <MessagePart
      v-if="detail?.reply"
      title="Reply, as the caller got it"
      :message="detail.reply"
    />
  </aside>
</template>
