import { computed, effectScope, shallowReactive, shallowRef, unref, watch, watchEffect } from 'vue'
import type { Ref } from 'vue'
import { canReload, isLoading, reloadQuietly } from '../views/tasks'
import type { View } from '../views/types'
import { usePresent } from './presence'

/** Failures slow polling down to this, unless it is slower anyway. */
const SLOWEST = 60_000

/** A timer that is set for longer fires at once. */
const LONGEST_TIMER = 2 ** 31 - 1

interface Member {
  view: View
  /** `Infinity` while it does not want to poll. */
  interval: Readonly<Ref<number>>
}

/** The views that poll one call, with their one timer. */
interface Group {
  members: Set<Member>
  stop: () => void
}

/** By the call's key. There is one app in a browser's tab. */
const groups = new Map<string, Group>()

/** `poll`: asks again some time after each request has ended. */
export function poll(view: View, isActive: Ref<boolean>): void {
  const member = { view, interval: computed(() => isActive.value ? intervalOf(view) : Infinity) }

  watch(() => view.call.value?.subject.key, (key, _old, onLeave) => {
    if (key === undefined) return
    const group = groups.get(key) ?? startGroup(view.display.value.reply?.time ?? Date.now())
    groups.set(key, group)
    group.members.add(member)

    onLeave(() => {
      group.members.delete(member)
      if (group.members.size) return
      group.stop()
      groups.delete(key)
    })
  }, { immediate: true })
}

function intervalOf({ given: { poll }, result }: View): number {
  const interval: unknown = typeof poll === 'function' ? poll(result.data.value) : unref(poll)
  if (!interval) return Infinity
  if (typeof interval === 'number' && interval > 0) return interval
  reportError(new TypeError(`\`poll\` takes milliseconds or \`false\`, not ${JSON.stringify(interval)}.`))
  return Infinity
}

function startGroup(lastEnd: number): Group {
  const members = shallowReactive(new Set<Member>())
  const scope = effectScope(true)

  scope.run(() => {
    const isPresent = usePresent()
    const last = shallowRef({ endedAt: lastEnd, failures: 0 })
    const isBusy = computed(() => [...members].some(({ view }) => isLoading(view.display.value)))
    const due = computed(() => [...members].filter(({ view, interval }) => interval.value < Infinity && canReload(view)))

    function noteEnd(): void {
      const hasFailed = due.value.some(({ view }) => view.result.error.value)
      last.value = { endedAt: Date.now(), failures: hasFailed ? last.value.failures + 1 : 0 }
    }
    watch(isBusy, busy => busy || noteEnd(), { flush: 'sync' })

    watchEffect((onCleanup) => {
      if (isBusy.value || !isPresent.value || !due.value.length) return

      const { endedAt, failures } = last.value
      const interval = Math.min(...due.value.map(member => member.interval.value))
      const delay = Math.max(interval, Math.min(interval * 2 ** failures, SLOWEST))
      const fire = (): void => due.value.forEach(({ view }) => reloadQuietly(view))
      const timer = setTimeout(fire, Math.min(endedAt + delay - Date.now(), LONGEST_TIMER))
      onCleanup(() => clearTimeout(timer))
    })
  })
  return { members, stop: () => scope.stop() }
}
