import type * as OpenAPITS from 'openapi-typescript'
import { deref, requiredOfRequests } from './document'
import type { Document, MediaNode, SchemaNode } from './nodes'
import type { Operation } from './operations'

export type Generator = typeof OpenAPITS

/**
 * Writes `paths`, `components` and `operations`. It calls openapi-typescript's transform directly:
 * the document is bundled already, and the default export would lint it and bundle it again.
 */
export function generateTypes(
  generator: Generator,
  document: Document,
  operations: Operation[],
  options: OpenAPITS.OpenAPITSOptions,
): string {
  const { astToString, NULL, oapiRef, resolveRef, scanDiscriminators, transformSchema, tsUnion } = generator
  const root = document as OpenAPITS.OpenAPI3
  const blob = oapiRef('#/Blob')
  for (const operation of operations) relaxReadOnly(document, operation)

  const transform: OpenAPITS.OpenAPITSOptions['transform'] = (schema, meta) => {
    const custom = options.transform?.(schema, meta)
    if (custom != null) return custom
    if (isFile(schema as SchemaNode)) return schema.nullable ? tsUnion([blob, NULL]) : blob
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
  return astToString(transformSchema(root, context as OpenAPITS.GlobalContext))
}

function isFile({ format, contentMediaType, contentEncoding }: SchemaNode): boolean {
  return format === 'binary' || (contentMediaType === 'application/octet-stream' && !contentEncoding)
}

/** Gives an operation a body of its own, if the declared one requires what only a reply has. */
function relaxReadOnly(document: Document, { node, body }: Operation): void {
  const declared = body?.content ?? {}
  const relaxed = Object.entries(declared).map(([type, media]) => [type, relaxMedia(document, media)] as const)
  const hasChanged = relaxed.some(([type, media]) => media !== declared[type])
  if (hasChanged) node.requestBody = { ...body, content: Object.fromEntries(relaxed) }
}

function relaxMedia(document: Document, media: MediaNode | undefined): MediaNode | undefined {
  const schema = deref(document, media?.schema)
  const required = schema && requiredOfRequests(document, schema)
  return required && required.length < schema.required!.length ? { ...media, schema: { ...schema, required } } : media
}
