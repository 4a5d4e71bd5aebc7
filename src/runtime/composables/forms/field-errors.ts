import { computed, shallowRef, watch } from 'vue'
import type { ComputedRef, Ref } from 'vue'
import type { FetchError } from 'ofetch'
import type { ApiIssue, Plan } from '../../requests/types'
import { isEqual } from '../views/equal'
import { createNamer, fieldAt, fieldsOf } from './fields'
import type { Fields } from './fields'
import { readIssues } from './reply-issues'
import type { NamedIssue } from './reply-issues'

export type ToIssues = (error: FetchError) => (Pick<ApiIssue, 'path' | 'message'> & Partial<ApiIssue>)[] | undefined

export interface FieldErrors {
  messages: ComputedRef<Record<string, string | undefined>>
  /** The visitor has tried to send the form. */
  show: () => void
  /** The form is done with, so emptying it must not bring its faults back. */
  hide: () => void
  /** Takes up what the API has said of the fields that were sent. Returns whether the failure is about fields. */
  take: (error: FetchError, sent: Fields) => boolean
}

/** What the API has said of a field, which holds for as long as that has this value. */
interface Objection {
  field: string
  value: unknown
  message: string
}

export function useFieldErrors(plan: () => Plan, issues: Readonly<Ref<ApiIssue[]>>, toIssues?: ToIssues): FieldErrors {
  const isShown = shallowRef(false)
  const objections = shallowRef<Objection[]>([])

  function standing(): Objection[] {
    if (!objections.value.length) return objections.value
    const fields = fieldsOf(plan().options)
    const kept = objections.value.filter(({ field, value }) => isEqual(fields.get(field), value))
    return kept.length === objections.value.length ? objections.value : kept
  }
  watch(standing, kept => objections.value = kept, { flush: 'sync' })

  return {
    messages: computed(() => {
      const messages: Record<string, string> = Object.create(null)
      if (!isShown.value) return messages
      for (const issue of issues.value) messages[fieldAt(issue.in, issue.path)] ??= issue.message
      for (const { field, message } of standing()) messages[field] ??= message
      return messages
    }),
    show() {
      isShown.value = true
    },
    hide() {
      isShown.value = false
      objections.value = []
    },
    take(error, sent) {
      const named = error?.response ? readRefusal(error, sent, toIssues) : []
      const nameOf = createNamer(sent)
      // Only a field's first message is shown, and each objection is checked at every edit.
      const byField = new Map<string, Objection>()
      for (const issue of named) {
        const field = nameOf(fieldAt(issue.in, issue.field))
        if (!byField.has(field)) byField.set(field, { field, value: sent.get(field), message: issue.message })
      }
      objections.value = [...byField.values()]
      // Without a response, a 400 comes from the request's own schemas.
      return error?.response ? named.length > 0 : error?.statusCode === 400
    },
  }
}

function readRefusal(error: FetchError, sent: Fields, toIssues?: ToIssues): NamedIssue[] {
  const { status } = error.response!
  const own = toIssues && status >= 400 && status < 500 ? askApp(toIssues, error) : undefined
  return own ?? (status === 400 || status === 422 ? readIssues(error.data, name => sent.has(name)) : [])
}

function askApp(toIssues: ToIssues, error: FetchError): NamedIssue[] | undefined {
  try {
    return toIssues(error)?.map(issue => ({ in: issue.in, field: String(issue.path ?? ''), message: String(issue.message) }))
  }
  catch (thrown) {
    console.error('[nuxt-partyline] `toIssues` has failed.', thrown)
  }
}
