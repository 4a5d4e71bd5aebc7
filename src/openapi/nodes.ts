// The parts of an OpenAPI document that are read. They say what an author should write, and are checked only where they are used.

/** A parsed schema file. */
export interface Document {
  openapi?: string
  swagger?: string
  paths: Record<string, PathNode | undefined>
  servers?: { url?: unknown, variables?: Record<string, { default?: unknown } | undefined> }[]
  components?: { schemas?: SchemaMap }
  /** Ours: the forms that components have in a request, where those differ. */
  $defs?: SchemaMap
  /** Swagger 2's place for schemas. */
  definitions?: SchemaMap
}

export type Method = 'get' | 'put' | 'post' | 'delete' | 'options' | 'head' | 'patch' | 'query'

export interface PathNode extends Partial<Record<Method, OperationNode>> {
  parameters?: ParameterNode[]
  trace?: OperationNode
  additionalOperations?: object
}

export interface OperationNode {
  operationId?: unknown
  summary?: unknown
  deprecated?: boolean
  parameters?: ParameterNode[]
  requestBody?: BodyNode
  responses?: Record<string, ReplyNode | undefined>
}

export interface ReplyNode {
  content?: Content
  headers?: Record<string, MediaNode | undefined>
}

/** What says how a value is written: a parameter, or the encoding of a form's field. */
export interface StyledNode {
  in?: string
  style?: string
  explode?: boolean
  content?: Content
  contentType?: unknown
}

export interface ParameterNode extends StyledNode {
  name: string
  in: string
  required?: boolean
  schema?: SchemaNode
}

export interface BodyNode {
  required?: boolean
  content?: Content
}

/** By media type. */
export type Content = Record<string, MediaNode | undefined>

export interface MediaNode {
  schema?: SchemaNode
  /** Of each item of a stream. */
  itemSchema?: SchemaNode
  encoding?: Record<string, StyledNode>
  example?: unknown
  examples?: Record<string, { value?: unknown, dataValue?: unknown, serializedValue?: unknown } | undefined>
}

export type SchemaMap = Record<string, SchemaNode | undefined>

export interface SchemaNode {
  [keyword: string]: unknown
  $ref?: string
  type?: string | string[]
  properties?: SchemaMap
  required?: string[]
  allOf?: SchemaNode[]
  anyOf?: SchemaNode[]
  oneOf?: SchemaNode[]
  items?: SchemaNode
  discriminator?: { propertyName: string, mapping?: Record<string, string> }
}
