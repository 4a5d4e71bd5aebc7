import type { H3Event, Untyped } from '../../shared/types'
import type { Templated } from '../../openapi/description'
import type { Outgoing } from '../http/types'
import type { RecordedRequest, RecordedResponse } from './recordings/format'

declare const PASSED: unique symbol

/** What `pass()` returns. */
export interface ApiMockPass {
  [PASSED]: true
}

/** A call as the API would get it. */
export interface ApiMockInput<
  Path = Record<string, string>,
  Query = Record<string, string | string[] | undefined>,
  Body = unknown,
> {
  method: string
  /** The path below the endpoint's `url`, such as `posts/1`. */
  request: string
  /** What stands in the key's placeholders, decoded. */
  path: Path
  /** A name that is repeated has an array. */
  query: Query
  headers: Headers
  /** The value of JSON, the fields of a URL-encoded form, a `FormData`, a string or bytes. */
  body: Body
  /** For a GraphQL operation, whose name is the key. */
  variables?: object
  /** The visitor's request. A call from Nitro has it only if it was given one. */
  event?: H3Event
  /** Return this to leave the call to the next handler, the recordings or the schema. */
  pass: () => ApiMockPass
}

/** What is about to be saved, with all that the module has found masked. */
export interface ApiRecording<Id extends string = string> {
  readonly endpointId: Id
  /** What later calls are compared with. `***` stands for any value. */
  request: RecordedRequest
  /** It has at most one body. In `json`, an integer that JavaScript would round is a string. */
  response: Omit<RecordedResponse, 'json'> & { json?: Untyped }
}

/** A request whose body has been read. */
export type HeldRequest = Outgoing & { body?: Uint8Array }

/** One media type of a reply that the build has made from the schema. */
export interface SampleBody {
  type: string
  text: string
}

export interface Sample extends Templated {
  status: number
  headers: Record<string, string>
  /** JSON first. Empty for a reply without content. */
  bodies: SampleBody[]
}

export interface HandlerFile {
  /** As messages name it. */
  name: string
  exports: { default?: unknown }
}

export interface RecordingFile {
  name: string
  read: () => Uint8Array
  /** Changes when the content does. */
  version: string
}

export interface RecordingFolder {
  name: string
  path: string
}

/** What the build has found for one endpoint. The app's own come before those of its layers. */
export interface MockSources {
  handlers: HandlerFile[]
  samples: Sample[]
  /** The first is where new recordings go. */
  folders: RecordingFolder[]
  /** The recordings in base64, by name. Absent in dev, which reads the folders. */
  bundled?: [name: string, content: string][]
  /** In dev: a file that lasts as long as the dev server does. */
  journal?: string
  /** The app's folder. Absent where there is no file system. */
  root?: string
}
