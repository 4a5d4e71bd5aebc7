import { computed, shallowRef, toValue, watchEffect } from 'vue'
import type { ComputedRef, MaybeRefOrGetter, Ref } from 'vue'
import type { FetchError } from 'ofetch'
import { perform } from '../requests/tickets'
import type { AnyPlannable, ApiIssue, ApiRequestOptions, InputFor, OutputFor } from '../requests/types'
import { isBinary } from '../shared/body'
import { isOpaque } from '../shared/key'
import { isAbort } from '../shared/run'
import type { ApiProgress } from '../shared/types'
import { toArray } from '../shared/values'
import { planWith } from './query'
import type { ReactiveInput } from './query'

export interface UseApiActionOptions<T> extends ApiRequestOptions<T> {
  /** One more condition for `isValid`, beside the request's schemas. While it is false, `execute` sends nothing. */
  isValid?: MaybeRefOrGetter<boolean>
}

export interface ApiAction<T> {
  /** Sends the input as it is now. It never throws, and while a call is pending it joins that. */
  execute: () => Promise<T | undefined>
  abort: () => void
  pending: Readonly<Ref<boolean>>
  data: Ref<T | undefined>
  error: Ref<FetchError | undefined>
  /** Follows the input. */
  isValid: ComputedRef<boolean>
  issues: ComputedRef<ApiIssue[]>
  /** Of the upload, when the body holds a file or bytes. */
  progress: Readonly<Ref<ApiProgress | undefined>>
}

/**
 * State for a form or a button that makes a call.
 * @example const { execute, pending, isValid, issues } = useApiAction(save, () => ({ body: form }))
 */
export function useApiAction<Request extends AnyPlannable>(
  request: Request,
  input?: ReactiveInput<InputFor<Request>>,
  { isValid: extraCheck = true, ...options }: UseApiActionOptions<OutputFor<Request>> = {},
): ApiAction<OutputFor<Request>> {
  type T = OutputFor<Request>
  const pending = shallowRef(false)
  const data = shallowRef<T>()
  const error = shallowRef<FetchError>()
  const progress = shallowRef<ApiProgress>()
  /** `undefined` until an asynchronous schema has had its first say. */
  const issues = shallowRef<ApiIssue[]>()
  let running: { result: Promise<T | undefined>, controller: AbortController } | undefined

  const checked = computed(() => planWith(request, input, options).check())
  watchEffect(async () => {
    const result = checked.value
    if (!(result instanceof Promise)) return
    const found = await result
    if (result === checked.value) issues.value = found
  })
  const found = computed(() => checked.value instanceof Promise ? issues.value : checked.value)

  async function send(controller: AbortController): Promise<T | undefined> {
    try {
      const plan = planWith(request, input, options)
      const { body, signal, onUploadProgress } = plan.options
      plan.options.signal = signal ? AbortSignal.any([signal, controller.signal]) : controller.signal
      if (isOpaque(body) || isBinary(body)) plan.options.onUploadProgress = [...toArray(onUploadProgress), value => progress.value = value]
      return data.value = await perform(plan, plan.client) as T
    }
    catch (thrown) {
      if (!isAbort(thrown)) error.value = thrown as FetchError
    }
  }

  return {
    execute() {
      if (running || !toValue(extraCheck)) return running?.result ?? Promise.resolve(undefined)

      error.value = progress.value = undefined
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
    issues: computed(() => found.value ?? []),
  }
}
