import type { FetchResponse } from 'ofetch'
import type { RouteRequest } from '../../../shared/bridge'
import type { ResolvedCallOptions } from '../../../shared/types'
import { upload, watchDownload } from './progress'
import { sendThrough } from './wrapper'

type Read = (response: Response) => Promise<FetchResponse<unknown>>

/** Sends a call that may report its progress, or have a `$fetch` of its own. */
export async function sendSpecially(url: string, init: RouteRequest, options: ResolvedCallOptions, read: Read): ReturnType<Read> {
  options.signal?.throwIfAborted()
  // Only XMLHttpRequest reports an upload's progress in every browser.
  if (import.meta.client && options.onUploadProgress && init.body !== undefined) return read(await upload(url, init, options))

  const readWatched: Read = response =>
    read(import.meta.client ? watchDownload(response, options.onDownloadProgress) : response)
  return options.$fetch ? sendThrough(options.$fetch, url, init, readWatched) : readWatched(await fetch(url, init))
}
