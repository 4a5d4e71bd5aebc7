import { computed, shallowRef, toValue, watchEffect } from 'vue'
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
  const plan = (): Plan => planWith(request, input, options)
  const issues = useIssues(plan)
  let running: { result: Promise<T | undefined>, controller: AbortController } | undefined

  async function send(controller: AbortController): Promise<T | undefined> {
    try {
      const planned = plan()
      planned.options.signal = eitherSignal(planned.options.signal, controller.signal)
      followUpload(planned.options, progress)
      const result = await perform(planned, planned.client) as T
      data.value = result
      return result
    }
    catch (thrown) {
      if (!isAbort(thrown)) error.value = thrown as FetchError
    }
  }

  return {
    execute() {
      if (running) return running.result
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
    isValid: computed(() => issues.value?.length === 0 && !!toValue(extraCheck)),
    issues: computed(() => issues.value ?? []),
  }
}

/** Follows the issues of the input. They are `undefined` until an asynchronous schema has had its first say. */
function useIssues(plan: () => Plan): ComputedRef<ApiIssue[] | undefined> {
  const checked = computed(() => plan().check())
  const lastAwaited = shallowRef<ApiIssue[]>()
  watchEffect(async () => {
    const result = checked.value
    if (!(result instanceof Promise)) return
    const found = await result
    if (result === checked.value) lastAwaited.value = found
  })
  return computed(() => checked.value instanceof Promise ? lastAwaited.value : checked.value)
}

function followUpload(options: ApiRequestOptions, progress: Ref<ApiProgress | undefined>): void {
  if (!isOpaque(options.body) && !isBinary(options.body)) return

  const show = (value: ApiProgress): void => {
    progress.value = value
  }
  options.onUploadProgress = [...toArray(options.onUploadProgress), show]
}
