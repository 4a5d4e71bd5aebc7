<script setup lang="ts">
import type { EndpointView } from '../views'
import { remove } from './feed'
import FeedbackButton from './FeedbackButton.vue'
import PairList from './PairList.vue'

defineProps<{ endpoints: EndpointView[] }>()
</script>

<template>
  <div class="endpoints">
    <section
      v-for="{ id, cached, settings, problem } in endpoints"
      :key="id"
      :aria-label="id"
    >
      <header>
        <h2><b>{{ id }}</b></h2>
        <FeedbackButton
          v-if="cached"
          label="Clear its cache"
          done="Cleared"
          :action="() => remove(`cache/${id}`)"
        />
      </header>
      <p
        v-if="problem"
        class="failed"
      >
        {{ problem }}
      </p>
      <PairList :pairs="settings" />
    </section>
    <p
      v-if="!endpoints.length"
      class="empty"
    >
      Name your APIs under <code>apiParty.endpoints</code> in <code>nuxt.config</code>.
    </p>
  </div>
</template>
