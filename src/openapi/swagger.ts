import { upperFirst } from 'scule'
import { FORM_TYPE, JSON_TYPE } from '../runtime/shared/body'
import { isFormType, isMultipart } from '../runtime/shared/media-type'
import type { Untyped } from '../runtime/shared/types'
import { deref, isNode, isReference } from './document'
import type { Document } from './nodes'

/** Any object of a Swagger 2 document, which has not been checked yet. */
type Node = Record<string, Untyped>

const METHODS = ['get', 'put', 'post', 'delete', 'options', 'head', 'patch']

/** What a parameter or a header says of itself. All else describes its value. */
const OWN_FIELD_RE = /^(?:name|in|description|required|deprecated|allowEmptyValue|collectionFormat|x-(?!nullable$).*)$/

/** By `collectionFormat`. Unlike OpenAPI 3, Swagger separates by commas unless it is told otherwise. */
const STYLES: Record<string, { style: string, explode: boolean }> = {
  csv: { style: 'form', explode: false },
  ssv: { style: 'spaceDelimited', explode: false },
  tsv: { style: 'tabDelimited', explode: false },
  pipes: { style: 'pipeDelimited', explode: false },
  multi: { style: 'form', explode: true },
}

const MOVED = { definitions: 'components/schemas', parameters: 'components/parameters', responses: 'components/responses' }

/** Turns a bundled Swagger 2 document into OpenAPI 3, as far as types and calls are concerned. */
export function upgradeSwagger(document: Document): Document {
  // Through JSON, because nodes are changed in place and YAML's anchors share them.
  const swagger: Node = JSON.parse(JSON.stringify(document))
  const { definitions, parameters = {}, responses = {}, basePath } = swagger
  const bodies = new SharedBodies()

  const paths = mapValues(swagger.paths, (item, path) => path.startsWith('x-') ? item : upgradePath(swagger, item ?? {}, bodies))
  const plain = Object.entries<Node>(parameters).filter(([, parameter]) => !isInBody(parameter))
  for (const [name, parameter] of Object.entries<Node>(parameters)) {
    if (parameter.in === 'body') bodies.name(toBody([parameter], swagger.consumes), name)
  }

  const upgraded = {
    openapi: '3.0.3',
    servers: typeof basePath === 'string' ? [{ url: basePath }] : [],
    paths,
    components: {
      schemas: definitions,
      parameters: mapValues(Object.fromEntries(plain), upgradeParameter),
      responses: mapValues(responses, response => upgradeResponse(response, swagger.produces)),
      requestBodies: bodies.toComponents(),
    },
  }
  upgradeKeywords(upgraded, new Set())
  return upgraded
}

function mapValues(map: Node, upgrade: (value: Node, name: string) => Node): Node {
  return Object.fromEntries(Object.entries(map).map(([name, value]) => [name, upgrade(value, name)]))
}

function isInBody(parameter: Node | undefined): boolean {
  return parameter?.in === 'body' || parameter?.in === 'formData'
}

function upgradePath(swagger: Node, item: Node, bodies: SharedBodies): Node {
  const resolve = (node: Node): Node => deref(swagger as Document, node)!
  const listOf = (owner: Node): Node[] => [owner.parameters ?? []].flat()
  const outsideBody = (owner: Node): Node[] => listOf(owner).filter(node => !isInBody(resolve(node))).map(upgradeParameter)

  const operations = METHODS.filter(method => item[method]).map((method) => {
    const operation: Node = item[method]
    const produces = operation.produces ?? swagger.produces
    const inBody = [...listOf(item), ...listOf(operation)].map(resolve).filter(isInBody)
    const requestBody = inBody.length ? toBody(inBody, operation.consumes ?? swagger.consumes) : undefined
    if (requestBody) bodies.add(requestBody, nameForBody(operation, inBody.at(-1)!))

    // A shared response has the document's types, which an operation may replace.
    const toResponse = (response: Node): Node => upgradeResponse(operation.produces ? resolve(response) : response, produces)
    const responses = mapValues(operation.responses ?? {}, toResponse)
    return [method, { ...operation, parameters: outsideBody(operation), requestBody, responses }]
  })
  return { ...item, parameters: outsideBody(item), ...Object.fromEntries(operations) }
}

/** Moves what describes the value into a schema. */
function upgradeParameter(parameter: Node): Node {
  if (!isNode(parameter) || isReference(parameter)) return parameter
  const entries = Object.entries(parameter)
  const own: Node = Object.fromEntries(entries.filter(([name]) => OWN_FIELD_RE.test(name)))
  const schema = parameter.schema ?? Object.fromEntries(entries.filter(([name]) => !OWN_FIELD_RE.test(name)))
  return { ...own, ...styleOf(parameter), schema }
}

function styleOf({ type, collectionFormat = 'csv' }: Node): Node | undefined {
  return type === 'array' && Object.hasOwn(STYLES, collectionFormat) ? STYLES[collectionFormat] : undefined
}

function toContent(types: string[], media: Node): Node {
  return Object.fromEntries(types.map(type => [type, media]))
}

function toBody(parameters: Node[], consumes: string[] = []): Node {
  const body = parameters.findLast(parameter => parameter.in === 'body')
  if (body) {
    const content = toContent(consumes.length ? consumes : [JSON_TYPE], { schema: body.schema ?? {} })
    return { description: body.description, required: body.required, content }
  }

  const fields = [...new Map(parameters.map(field => [field.name, field])).values()]
  const required = fields.filter(field => field.required).map(field => field.name)
  const properties = fields.map(field => [field.name, { description: field.description, ...upgradeParameter(field).schema }])
  const styled = fields.filter(field => field.items?.type !== 'file' && styleOf(field))
  const media = {
    schema: { type: 'object', properties: Object.fromEntries(properties), required },
    encoding: Object.fromEntries(styled.map(field => [field.name, styleOf(field)])),
  }
  const types = consumes.filter(type => isFormType(type) || isMultipart(type))
  return { required: required.length > 0, content: toContent(types.length ? types : [FORM_TYPE], media) }
}

function upgradeResponse(response: Node, produces: string[] = []): Node {
  if (!isNode(response) || isReference(response)) return response
  const { schema, headers, examples = {}, ...rest } = response as Node
  const types = schema ? (produces.length ? produces : ['*/*']) : Object.keys(examples ?? {})
  const exampleFor = (type: string): unknown => examples?.[type === '*/*' ? JSON_TYPE : type]
  return {
    ...rest,
    ...headers && { headers: mapValues(headers, upgradeParameter) },
    ...types.length && { content: Object.fromEntries(types.map(type => [type, { schema, example: exampleFor(type) }])) },
  }
}

function move(ref: string): string {
  return ref.replace(/^#\/(definitions|parameters|responses)\//, (_, from: keyof typeof MOVED) => `#/${MOVED[from]}/`)
}

/** In all the schemas, which may stand anywhere. */
function upgradeKeywords(node: unknown, seen: Set<object>): void {
  if (!isNode(node) || seen.has(node)) return
  seen.add(node)

  if (isReference(node)) node.$ref = move(node.$ref)
  const { type, mapping, propertyName, 'x-nullable': isNullable } = node as Node
  if (type === 'file') Object.assign(node, { type: 'string', format: 'binary' })
  if (isNullable === true) Object.assign(node, { nullable: true })
  if (typeof propertyName === 'string' && isNode(mapping)) {
    Object.assign(node, { mapping: mapValues(mapping, ref => move(String(ref)) as Untyped) })
  }
  for (const child of Object.values(node)) upgradeKeywords(child, seen)
}

function nameForBody({ operationId = '' }: Node, { name = '', schema }: Node): string {
  const nameOf = (node?: Node): string | undefined => isReference(node) ? node.$ref.split('/').at(-1) : undefined
  const item = schema?.type === 'array' && nameOf(schema.items)
  return nameOf(schema) ?? (item ? `${item}Array` : String(operationId).replace(/[^\w.-]+/g, '_') + upperFirst(String(name)))
}

/** A body that several operations have is a component too, which gives its type a name. */
class SharedBodies {
  private found = new Map<string, { body: Node, name: string, count: number }>()

  add(body: Node, name: string): void {
    const key = JSON.stringify(body)
    if (!this.found.has(key)) this.found.set(key, { body, name, count: 0 })
    this.found.get(key)!.count++
  }

  name(body: Node, name: string): void {
    this.found.set(JSON.stringify(body), { body, name, count: Infinity })
  }

  toComponents(): Node {
    const components: Node = {}
    for (const { body, name, count } of this.found.values()) {
      let free = name
      for (let suffix = 2; Object.hasOwn(components, free); suffix++) free = `${name}${suffix}`
      if (count > 1) components[free] = body
    }
    return components
  }
}
