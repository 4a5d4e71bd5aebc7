import type { Host } from '../../host'
import type { ApiRecording } from '../types'
import type { Recording } from './format'
import { parseExactly, stringifyExactly } from './json-text'

/** Lets the app's hooks change a recording before it is written. */
export async function redact({ request, response }: Recording, endpointId: string, host: Host): Promise<Recording> {
  const { json } = response
  const draft: ApiRecording = { endpointId, request, response: { ...response, json: json && parseExactly(json) } }
  await host.callHooks([`api-party:record:${endpointId}`, 'api-party:record'], draft)

  const edited = draft.response.json
  const editedJson = edited === undefined ? undefined : stringifyExactly(edited, json ?? 'null')
  return { request: draft.request, response: { ...draft.response, json: editedJson } }
}
