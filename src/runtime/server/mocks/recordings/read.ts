import { parse } from '@humanwhocodes/momoa'
import type { ValueNode } from '@humanwhocodes/momoa'
import { isHeaderValue, TOKEN_RE } from '../../policy/headers'
import type { ReplyHeaders } from '../../types'
import { decodeFile, FileFault } from './decode-file'
import { FORMAT_VERSION } from './format'
import type { RecordedRequest, RecordedResponse, Recording } from './format'
import { compact, parseExactly } from './json-text'

const BODIES = ['json', 'text', 'base64']

/** Reads a file that a person may have edited. Throws a `FileFault`. */
export function readRecording(bytes: Uint8Array, name: string): Recording {
  const source = decodeFile(bytes, name).replace(/\r\n?/g, '\n')
  const file = new Part(source, parseSource(source), 'the file')

  const version = file.members().get('version') ?? file.fail('has no `version`.')
  if (version.value() !== FORMAT_VERSION) version.fail(`must be ${FORMAT_VERSION}. A later format needs a later nuxt-partyline.`)
  const { request, response } = file.shape(['version', 'request', 'response'], [])
  return { request: readRequest(request), response: readResponse(response) }
}

function parseSource(source: string): ValueNode {
  try {
    const { body } = parse(source)
    // Momoa lets control characters into strings.
    JSON.parse(source)
    return body
  }
  catch (error) {
    const { line, message } = error as Error & { line?: number }
    const position = Number(/at position (\d+)/.exec(message)?.[1] ?? 0)
    // A message may quote the file, at any length.
    const problem = message.replace(/ \(\d+:\d+\)$| in JSON at .*/s, '').slice(0, 100)
    throw new FileFault(line ?? source.slice(0, position).split('\n').length, `it is not JSON. ${problem}`)
  }
}

function readRequest(part: Part): RecordedRequest {
  const { method, path, base, query, body } = part.shape(['method', 'path'], ['base', 'query', 'body'])
  return {
    method: method.text('an HTTP method', text => TOKEN_RE.test(text)).toUpperCase(),
    base: base?.text('a URL'),
    path: path.text('a path without a query', text => !text.includes('?')).replace(/^\//, ''),
    query: query && Object.fromEntries([...query.members()].map(([name, value]) => [name, value.texts()])),
    body: body && parseExactly(body.source()),
  }
}

function readResponse(part: Part): RecordedResponse {
  const { status, statusText, headers, json, text, base64 } = part.shape(['status'], ['statusText', 'headers', ...BODIES])
  const [, second] = [json, text, base64].filter(body => body !== undefined)
  second?.fail('is a second body. Keep one of `json`, `text` and `base64`.')

  return {
    status: Number(status.text('a status from 200 to 999', digits => /^[2-9]\d\d$/.test(digits))),
    statusText: statusText?.text('one line of text', isHeaderValue),
    headers: headers ? readHeaders(headers) : {},
    json: json && compact(json.source()),
    text: text && [text.texts()].flat().join(''),
    base64: base64?.text('base64', digits => /^[a-z\d+/]*={0,2}$/i.test(digits)),
  }
}

function readHeaders(part: Part): ReplyHeaders {
  return Object.fromEntries([...part.members()].map(([name, member]) => {
    const value = member.texts()
    if (!TOKEN_RE.test(name) || ![value].flat().every(isHeaderValue)) member.fail('is not a header that HTTP can carry.')
    return [name.toLowerCase(), value]
  }))
}

/** A value in the file, which knows its line. */
class Part {
  constructor(private file: string, private node: ValueNode, private name: string) {}

  fail(problem: string): never {
    throw new FileFault(this.node.loc.start.line, `${this.name} ${problem}`)
  }

  source(): string {
    return this.file.slice(this.node.loc.start.offset, this.node.loc.end.offset)
  }

  value(): unknown {
    return JSON.parse(this.source())
  }

  /** A number or a boolean counts as its text. */
  text(expectation = 'text', holds: (text: string) => boolean = () => true): string {
    const { type } = this.node
    const isScalar = type === 'String' || type === 'Number' || type === 'Boolean'
    const text = type === 'String' ? this.value() as string : this.source()
    return isScalar && holds(text) ? text : this.fail(`must be ${expectation}.`)
  }

  texts(): string | string[] {
    if (this.node.type !== 'Array') return this.text()
    return this.node.elements.map(({ value }) => new Part(this.file, value, `an item of ${this.name}`).text())
  }

  members(): Map<string, Part> {
    if (this.node.type !== 'Object') return this.fail('must be an object.')
    const members = new Map<string, Part>()
    for (const member of this.node.members) {
      const name = new Part(this.file, member.name as ValueNode, 'a name').text()
      const part = new Part(this.file, member.value, `\`${name.slice(0, 100)}\``)
      if (members.has(name)) part.fail('stands twice.')
      members.set(name, part)
    }
    return members
  }

  shape<Required extends string, Optional extends string>(
    required: Required[],
    optional: Optional[],
  ): Record<Required, Part> & Partial<Record<Optional, Part>> {
    const members = this.members()
    const known: string[] = [...required, ...optional]
    for (const [name, part] of members) {
      if (!known.includes(name)) part.fail(`is not known here. The names are: ${known.join(', ')}.`)
    }
    const missing = required.find(name => !members.has(name))
    return missing ? this.fail(`has no \`${missing}\`.`) : Object.fromEntries(members) as never
  }
}
