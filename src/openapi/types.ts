import type * as OpenAPITS from 'openapi-typescript'
import { choiceOf } from './inheritance'
import type { Document, SchemaNode } from './nodes'
import type { Operation } from './operations'
import { childrenOf, isFile, targetOf } from './schemas'

export type Generator = typeof OpenAPITS

/** A document's operations, and every schema in it. */
export interface Described {
  operations: Operation[]
  schemas: SchemaNode[]
}

/** The generator would let such an object have no property. With `unknown`, no value of an interface would fit. */
const ANY_OBJECT = '$AnyObject'

const SHAPING = ['additionalProperties', 'patternProperties', 'allOf', 'anyOf', 'oneOf', 'discriminator', 'enum', 'const', '$defs']

/**
 * Writes `paths`, `components` and `operations`, and changes the document on the way. It calls openapi-typescript's
 * transform directly: the document is bundled already, and the default export would lint it and bundle it again.
 */
export function generateTypes(
  generator: Generator,
  document: Document,
  { operations, schemas }: Described,
  options: OpenAPITS.OpenAPITSOptions,
): string {
  const { astToString, NULL, oapiRef, resolveRef, scanDiscriminators, transformSchema, tsUnion } = generator
  const root = document as OpenAPITS.OpenAPI3
  const blob = oapiRef('#/Blob')
  const anyObject = oapiRef(`#/${ANY_OBJECT}`)
  tagRequestBranches(document, operations)
  keepNumberedTags(document, schemas)
  for (const operation of operations) typeContentParameters(operation)
  const queries = operations.filter(({ method }) => method === 'query')
  for (const { path, node } of queries) document.paths[path]!.trace = node

  const transform: OpenAPITS.OpenAPITSOptions['transform'] = (schema, meta) => {
    const custom = options.transform?.(schema, meta)
    if (custom != null) return custom
    const orNull = (type: typeof blob): typeof blob => schema.nullable ? tsUnion([type, NULL]) : type
    if (isFile(schema as SchemaNode)) return orNull(blob)
    if (options.emptyObjectsUnknown === undefined && isAnyObject(schema as SchemaNode)) return orNull(anyObject)
  }

  const context: Partial<OpenAPITS.GlobalContext> = {
    // A property with a default may be left out of a request.
    defaultNonNullable: false,
    silent: true,
    ...options,
    discriminators: scanDiscriminators(root, { silent: true, ...options }),
    injectFooter: [],
    resolve: $ref => resolveRef(document, $ref, { silent: true }),
    transform,
  }
  // It reads `$defs` as one schema.
  const $defs = document.$defs && { type: 'object', properties: document.$defs, required: Object.keys(document.$defs) }
  const nodes = transformSchema({ ...root, $defs } as OpenAPITS.OpenAPI3, context as OpenAPITS.GlobalContext)
  return `${renameTraces(astToString(nodes), queries)}\nexport type ${ANY_OBJECT} = Record<string, any>\n`
}

function isAnyObject(schema: SchemaNode): boolean {
  if (schema.type !== 'object') return false
  return !SHAPING.some(keyword => keyword in schema) && !Object.keys(schema.properties ?? {}).length
}

/** The generator knows no QUERY, so those operations have passed through it as TRACE, which is never forwarded. */
function renameTraces(types: string, queries: Operation[]): string {
  const ids = new Set(queries.map(({ node }) => node.operationId))
  return types.replace(/\btrace(?=: operations\[(".*")\];$)/gm, (word, id: string) => ids.has(JSON.parse(id)) ? 'query' : word)
}

/** The generator takes a parameter with `content` for a string. Its JSON may be given as one, or as the value. */
function typeContentParameters({ parameters }: Operation): void {
  for (const parameter of parameters) {
    const schema = Object.values(parameter.content ?? {})[0]?.schema
    if (schema) parameter.schema ??= { anyOf: [schema, { type: 'string' }] }
  }
}

/** Where a request's union has twins for branches, each gets its value there, and not in the twin that others use too. */
function tagRequestBranches(document: Document, operations: Operation[]): void {
  const bodies = operations.flatMap(({ body }) => Object.values(body?.content ?? {}).map(media => media?.schema))
  const schemas = new Set([...bodies, ...Object.values(document.$defs ?? {})].filter(schema => typeof schema === 'object'))
  for (const schema of schemas) childrenOf(schema).forEach(child => schemas.add(child))

  const isTwin = (branch: SchemaNode): boolean => !!branch.$ref?.startsWith('#/$defs/') && !!targetOf(document, branch)
  const unions = [...schemas].filter(({ discriminator, oneOf }) => discriminator && oneOf?.some(isTwin))
  for (const [union, { property, branches }] of unions.map(union => [union, choiceOf(document, union)!] as const)) {
    const tagOf = (values: unknown[]): SchemaNode =>
      ({ type: 'object', required: [property], properties: { [property]: { enum: values } } })
    union.oneOf = branches.map(({ schema, values }) => values.length ? { allOf: [schema, tagOf(values)] } : schema)
    delete union.discriminator
  }
}

/** The generator would make text of each tag. Branches that fix a number or a boolean are told apart without its help. */
function keepNumberedTags(document: Document, schemas: SchemaNode[]): void {
  for (const schema of schemas) {
    const { branches = [] } = choiceOf(document, schema) ?? {}
    const isNumbered = branches.length > 0 && branches.every(({ values }) => values.some(value => /^(?:number|boolean)$/.test(typeof value)))
    if (isNumbered) delete schema.discriminator
  }
}
