import { computed, shallowRef, toValue, watch } from 'vue'
import type { ComputedRef, MaybeRefOrGetter, Ref } from 'vue'
import type { FetchError } from 'ofetch'
import { perform } from '../requests/tickets'
import type { AnyPlannable, ApiIssue, ApiRequestOptions, InputFor, OutputFor, Plan } from '../requests/types'
import { isBinary } from '../shared/body'
import { isOpaque } from '../shared/key'
import { eitherSignal, isAbort } from '../shared/run'
import type { ApiProgress } from '../shared/types'
import { toArray } from '../shared/values'
import { planWith } from './call/plan'
import { useFieldErrors } from './forms/field-errors'
import type { ToIssues } from './forms/field-errors'
import { fieldsOf } from './forms/fields'
import type { Fields } from './forms/fields'
import { useIssues } from './forms/issues'
import type { ReactiveInput } from './query'

export interface UseApiActionOptions<T> extends ApiRequestOptions<T> {
  /** One more condition for `isValid`, beside the request's schemas. While it is false, `execute` sends nothing. */
  isValid?: MaybeRefOrGetter<boolean>
  /**
   * Reads the field errors of a 4xx reply whose format the module does not know. `undefined` leaves it to the module.
   * @example error => error.data.faults?.map(({ field, text }) => ({ path: field, message: text }))
   */
  toIssues?: ToIssues
}

export interface ApiAction<T> {
  /** Sends the input as it is now. It never throws, and while a call is pending it joins that. */
  execute: () => Promise<T | undefined>
  abort: () => void
  pending: Readonly<Ref<boolean>>
  data: Ref<T | undefined>
  /** One that is about fields goes once they are all corrected. */
  error: Ref<FetchError | undefined>
  /** Follows the input. */
  isValid: ComputedRef<boolean>
  /** What the request's schemas say of the input, from the start. */
  issues: ComputedRef<ApiIssue[]>
  /**
   * A message for each wrong field, from the schemas and from the API. It is empty until `execute`, and after a success.
   * @example { 'address.city': 'Required' }
   */
  fieldErrors: ComputedRef<Record<string, string | undefined>>
  /** Of the upload, when the body holds a file or bytes. */
  progress: Readonly<Ref<ApiProgress | undefined>>
}

/**
 * State for a form or a button that makes a call.
 * @example const { execute, pending, fieldErrors } = useApiAction(save, () => ({ body: form }))
 */
export function useApiAction<Request extends AnyPlannable>(
  request: Request,
  input?: ReactiveInput<InputFor<Request>>,
  { isValid: extraCheck = true, toIssues, ...options }: UseApiActionOptions<OutputFor<Request>> = {},
): ApiAction<OutputFor<Request>> {
  type T = OutputFor<Request>
  const pending = shallowRef(false)
  const data = shallowRef<T>()
  const error = shallowRef<FetchError>()
  const progress = shallowRef<ApiProgress>()
  const plan = (): Plan => planWith(request, input, options)
  const found = useIssues(plan)
  const issues = computed(() => found.value ?? [])
  const fieldErrors = useFieldErrors(plan, issues, toIssues)
  let running: { result: Promise<T | undefined>, controller: AbortController } | undefined
  let isAboutFields = false

  watch(() => Object.keys(fieldErrors.messages.value).length, (count) => {
    if (!count && isAboutFields) error.value = undefined
  }, { flush: 'sync' })

  async function send(controller: AbortController): Promise<T | undefined> {
    let sent: Fields = new Map()
    try {
      const planned = plan()
      sent = fieldsOf(planned.options)
      planned.options.signal = eitherSignal(planned.options.signal, controller.signal)
      followUpload(planned.options, progress)
      // Before the app's own, which may empty the form.
      planned.options.onSuccess = [fieldErrors.hide, ...toArray(planned.options.onSuccess)]
      const result = await perform(planned, planned.client) as T
      data.value = result
      return result
    }
    catch (thrown) {
      if (isAbort(thrown)) return
      isAboutFields = fieldErrors.take(thrown as FetchError, sent)
      error.value = thrown as FetchError
    }
  }

  return {
    execute() {
      if (running) return running.result
      fieldErrors.show()
      if (!toValue(extraCheck)) return Promise.resolve(undefined)

      progress.value = undefined
      error.value = undefined
      pending.value = true
      const controller = new AbortController()
      const result = send(controller).finally(() => {
        running = undefined
        pending.value = false
      })
      running = { result, controller }
      return result
    },
    abort: () => running?.controller.abort(),
    pending,
    data,
    error,
    progress,
    isValid: computed(() => found.value?.length === 0 && !!toValue(extraCheck)),
    issues,
    fieldErrors: fieldErrors.messages,
  }
}

function followUpload(options: ApiRequestOptions, progress: Ref<ApiProgress | undefined>): void {
  if (!isOpaque(options.body) && !isBinary(options.body)) return

  const show = (value: ApiProgress): void => {
    progress.value = value
  }
  options.onUploadProgress = [...toArray(options.onUploadProgress), show]
}
