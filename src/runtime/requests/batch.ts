import type { Untyped } from '../shared/types'

type Task = (context: { signal: AbortSignal }) => unknown
type Tasks = readonly Task[] | [] | Record<string, Task>
type ResultOf<T> = T extends Task ? Awaited<ReturnType<T>> : never

export type BatchOutcome<T> = { ok: true, data: T, error: undefined } | { ok: false, data: undefined, error: Untyped }

export interface BatchOptions {
  /** @default 5 */
  concurrency?: number
  /**
   * `true` throws the first failure, starts no more calls and aborts the `signal` that the running ones were given.
   * `false` runs all, and gives `{ ok, data, error }` for each.
   * @default true
   */
  stopOnError?: boolean
  onProgress?: (progress: { done: number, failed: number, total: number }) => void
}

/**
 * Runs an array or a record of calls, a few at a time, and returns the results in the same shape.
 * @example const { a, b } = await batchApiCalls({ a: () => posts.get(1), b: () => posts.get(2) })
 */
export function batchApiCalls<T extends Tasks>(
  calls: T,
  options: BatchOptions & { stopOnError: false },
): Promise<{ -readonly [K in keyof T]: BatchOutcome<ResultOf<T[K]>> }>
export function batchApiCalls<T extends Tasks>(
  calls: T,
  options?: BatchOptions & { stopOnError?: true },
): Promise<{ -readonly [K in keyof T]: ResultOf<T[K]> }>
export function batchApiCalls<T extends Tasks>(
  calls: T,
  options: BatchOptions,
): Promise<{ -readonly [K in keyof T]: ResultOf<T[K]> | BatchOutcome<ResultOf<T[K]>> }>
export async function batchApiCalls(
  calls: Tasks,
  { concurrency = 5, stopOnError = true, onProgress }: BatchOptions = {},
): Promise<unknown> {
  const tasks: Task[] = Object.values(calls)
  if (!(concurrency >= 1)) throw new RangeError('`concurrency` must be 1 or more.')
  if (tasks.some(task => typeof task !== 'function')) {
    throw new TypeError(
      'Each call in a batch must be a function, such as `() => $shop(path)`. A promise has started already.',
    )
  }

  const controller = new AbortController()
  const results: unknown[] = []
  const progress = { done: 0, failed: 0, total: tasks.length }
  let next = 0

  async function work(): Promise<void> {
    while (next < tasks.length && !controller.signal.aborted) {
      const index = next
      next++
      try {
        const data = await tasks[index]!({ signal: controller.signal })
        results[index] = stopOnError ? data : { ok: true, data, error: undefined }
      }
      catch (error) {
        if (stopOnError) {
          controller.abort()
          throw error
        }
        results[index] = { ok: false, data: undefined, error }
        progress.failed++
      }
      progress.done++
      if (!controller.signal.aborted) onProgress?.({ ...progress })
    }
  }

  await Promise.all(Array.from({ length: Math.min(concurrency, tasks.length) }, work))
  if (Array.isArray(calls)) return results
  return Object.fromEntries(Object.keys(calls).map((key, index) => [key, results[index]]))
}
