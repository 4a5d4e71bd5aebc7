import { genSafeVariableName } from 'knitwork'
import { camelCase, upperFirst } from 'scule'
import { isFormType, isMultipart } from '../runtime/shared/media-type'
import { deref, escapePointer, SchemaError } from './document'
import type { BodyNode, Document, Method, OperationNode, ParameterNode, PathNode } from './nodes'
import { hasFile } from './schemas'
import { sha256 } from './sources'

export interface Operation {
  /** In lower case. */
  method: string
  path: string
  /** Of its named request. */
  name: string
  node: OperationNode
  /** Its own and those of its path. */
  parameters: ParameterNode[]
  body?: BodyNode
}

const METHODS: Method[] = ['get', 'put', 'post', 'delete', 'options', 'head', 'patch', 'query']

/** Names that a module cannot bind, or that the generated one exports already. */
const RESERVED_NAMES = ['arguments', 'eval', 'undefined', 'default', 'paths', 'components', 'operations']

/** Lists the operations. Each gets an `operationId` that no other has. */
export function listOperations(document: Document, location: string, taken: string[]): Operation[] {
  const paths = Object.keys(document.paths).filter(path => !path.startsWith('x-'))
  const operations = paths.flatMap((path) => {
    const item = deref(document, document.paths[path]) ?? {}
    document.paths[path] = item

    return METHODS.filter(method => item[method]).map((method): Operation => {
      const node = { ...item[method] }
      item[method] = node

      const parameters = mergeParameters(document, item, node)
      if (!parameters) {
        const place = `#/paths/${escapePointer(path)}/${method}/parameters`
        throw new SchemaError(location, place, 'they must be a list in which each has a `name` and an `in`.')
      }
      const name = toName(node.operationId, taken) || describe(method, path)
      return { method, path, node, parameters, body: withFileType(document, deref(document, node.requestBody)), name }
    })
  })

  makeNamesUnique(operations)
  makeIdsUnique(operations)
  return operations
}

/** An operation's parameter replaces the same one of its path. Gives nothing if any of them is malformed. */
function mergeParameters(document: Document, item: PathNode, node: OperationNode): ParameterNode[] | undefined {
  const declared = [item.parameters ?? [], node.parameters ?? []]
  const all = declared.flat().map(parameter => deref(document, parameter))
  if (!declared.every(Array.isArray) || !all.every(isParameter)) return
  // OpenAPI 3.2 can describe the whole query as one value.
  for (const parameter of all.filter(({ in: place }) => place === 'querystring')) parameter.in = 'query'
  return [...new Map(all.map(parameter => [`${parameter.in} ${parameter.name}`, parameter])).values()]
}

/** A URL-encoded form cannot carry a file, so a server that declares one there takes multipart too. */
function withFileType(document: Document, body: BodyNode | undefined): BodyNode | undefined {
  const types = Object.keys(body?.content ?? {})
  const form = body?.content?.[types.find(isFormType)!]
  if (!form || types.some(isMultipart) || !hasFile(document, form.schema)) return body
  body.content!['multipart/form-data'] = { schema: form.schema }
  return body
}

function isParameter(node: ParameterNode | undefined): node is ParameterNode {
  return !!node?.name && !!node.in
}

/** All that share a name are renamed, so that the order in the file makes no difference. */
function makeNamesUnique(operations: Operation[]): void {
  for (const operation of repeated(operations, ({ name }) => name)) {
    if (operation.node.operationId) operation.name += upperFirst(describe(operation.method, operation.path))
  }
  for (const operation of repeated(operations, ({ name }) => name)) {
    operation.name += `_${sha256(`${operation.method} ${operation.path}`).slice(0, 6)}`
  }
}

function makeIdsUnique(operations: Operation[]): void {
  const shared = repeated(operations, ({ node }) => node.operationId)
  const unusable = operations.filter(({ node }) => !isUsableId(node.operationId))
  for (const { node, name } of [...shared, ...unusable]) node.operationId = name
}

function isUsableId(operationId: unknown): boolean {
  return typeof operationId === 'string' && /^[^#%~]+$/.test(operationId)
}

function repeated(operations: Operation[], keyOf: (operation: Operation) => unknown): Operation[] {
  const counts = new Map<unknown, number>()
  for (const operation of operations) counts.set(keyOf(operation), (counts.get(keyOf(operation)) ?? 0) + 1)
  return operations.filter(operation => counts.get(keyOf(operation))! > 1)
}

function toWords(text: string): string[] {
  return text.split(/[^\p{L}\d]+/u).filter(Boolean)
}

function toName(operationId: unknown, taken: string[]): string {
  const id = String(operationId ?? '')
  const name = /^[a-z][a-zA-Z\d]*$/.test(id) ? id : camelCase(toWords(id).join('-')).replace(/^\d/, '_$&')
  const isKeyword = /^\w+$/.test(name) && genSafeVariableName(name) !== name
  const isReserved = isKeyword || RESERVED_NAMES.includes(name) || taken.includes(name)
  return isReserved ? `${name}Operation` : name
}

/** `GET /pet/{petId}` is `getPetByPetId`. */
function describe(method: string, path: string): string {
  return method + toWords(path.replace(/\{/g, ' by ')).map(upperFirst).join('')
}
