// The parts of an OpenAPI document that are read. They say what an author should write, and are checked only where they are used.

/** A parsed schema file. */
export interface Document {
  openapi?: string
  swagger?: string
  paths: Record<string, PathNode | undefined>
  components?: { schemas?: SchemaMap }
  /** Swagger 2's place for schemas. */
  definitions?: SchemaMap
}

export type Method = 'get' | 'put' | 'post' | 'delete' | 'options' | 'head' | 'patch'

export interface PathNode extends Partial<Record<Method, OperationNode>> {
  parameters?: ParameterNode[]
}

export interface OperationNode {
  operationId?: unknown
  summary?: unknown
  deprecated?: boolean
  parameters?: ParameterNode[]
  requestBody?: BodyNode
}

/** What says how a value is written: a parameter, or the encoding of a form's field. */
export interface StyledNode {
  in?: string
  style?: string
  explode?: boolean
  content?: Content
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
  encoding?: Record<string, StyledNode>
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
  discriminator?: { mapping?: Record<string, string> }
}
