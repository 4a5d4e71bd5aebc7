import { computed, effectScope, shallowReactive, shallowRef, unref, watch, watchEffect } from 'vue'
import type { Ref } from 'vue'
import type { View } from '../async-data/types'
import { usePresent } from './presence'
import { canReload, reloadQuietly } from './reload'
import { replyOf } from './shown'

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
  if (!view.given.poll) return
  const member = { view, interval: computed(() => isActive.value ? intervalOf(view) : Infinity) }

  watch(() => view.current.value?.subject.key, (key, _old, onLeave) => {
    if (key === undefined) return
    const group = groups.get(key) ?? startGroup(replyOf(view)?.snapshot.time ?? Date.now())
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
  throw new TypeError(`\`poll\` takes milliseconds or \`false\`, not ${JSON.stringify(interval)}.`)
}

function startGroup(lastEnd: number): Group {
  const members = shallowReactive(new Set<Member>())
  const scope = effectScope(true)

  scope.run(() => {
    const isPresent = usePresent()
    const last = shallowRef({ endedAt: lastEnd, failures: 0 })
    const some = (test: (result: View['result']) => unknown): boolean => [...members].some(({ view }) => test(view.result))
    const isBusy = computed(() => some(({ status, refreshing }) => status.value === 'pending' || refreshing.value))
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
      const fire = (): void => due.value.forEach(({ view }) => void reloadQuietly(view))
      const timer = setTimeout(fire, Math.min(endedAt + delay - Date.now(), LONGEST_TIMER))
      onCleanup(() => clearTimeout(timer))
    })
  })
  return { members, stop: () => scope.stop() }
}
