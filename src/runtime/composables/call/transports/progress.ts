import type { RouteRequest } from '../../../shared/bridge'
import { isBodiless } from '../../../shared/response'
import { onAbort } from '../../../shared/run'
import type { ApiCallOptions, ApiProgress } from '../../../shared/types'
import { toArray } from '../../../shared/values'

type Listeners = ApiCallOptions['onUploadProgress']

function report(listeners: Listeners, progress: ApiProgress): void {
  for (const listener of toArray(listeners)) listener(progress)
}

export function watchDownload(response: Response, listeners: Listeners): Response {
  if (!listeners || !response.body || isBodiless(response.status)) return response

  const total = decodedLengthOf(response)
  let loaded = 0
  const counter = new TransformStream<Uint8Array>({
    transform(chunk, controller) {
      loaded += chunk.byteLength
      report(listeners, { loaded, total })
      controller.enqueue(chunk)
    },
  })
  return new Response(response.body.pipeThrough(counter), response)
}

function decodedLengthOf({ headers }: Response): number | undefined {
  // The length of a compressed reply says nothing about the bytes that come out of it.
  if (headers.has('content-encoding')) return
  return Number(headers.get('content-length')) || undefined
}

export function upload(
  url: string,
  { method, headers, body, signal }: RouteRequest,
  options: ApiCallOptions,
): Promise<Response> {
  return new Promise((resolve, reject) => {
    const xhr = new XMLHttpRequest()
    const reportTo = (listeners: Listeners) => (event: ProgressEvent) =>
      report(listeners, { loaded: event.loaded, total: event.lengthComputable ? event.total : undefined })

    xhr.open(method, url)
    xhr.responseType = 'arraybuffer'
    xhr.withCredentials = options.credentials === 'include'
    for (const [name, value] of Object.entries(headers)) xhr.setRequestHeader(name, value)
    xhr.upload.onprogress = reportTo(options.onUploadProgress)
    xhr.onprogress = reportTo(options.onDownloadProgress)
    xhr.onload = () => resolve(toResponse(xhr))
    xhr.send(body as XMLHttpRequestBodyInit)

    let stopListening = (): void => {}
    xhr.onloadend = () => {
      stopListening()
      reject(new TypeError('Failed to fetch'))
    }
    stopListening = onAbort(signal, () => xhr.abort())
  })
}

function toResponse(xhr: XMLHttpRequest): Response {
  const lines = xhr.getAllResponseHeaders().split('\r\n').filter(Boolean)
  return new Response(xhr.response?.byteLength ? xhr.response : null, {
    status: xhr.status,
    statusText: xhr.statusText,
    headers: lines.map(line => line.split(/: ?(.*)/, 2) as [string, string]),
  })
}
