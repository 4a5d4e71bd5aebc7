import type * as Generator from 'openapi-typescript'
import type { Untyped } from '../runtime/shared/types'
import { deref } from './document'
import type { Document } from './document'
import type { Operation } from './operations'

/**
 * Writes `paths`, `components` and `operations`. It calls openapi-typescript's transform directly:
 * the document is bundled already, and the default export would lint it and bundle it again.
 */
export function generateTypes(generator: typeof Generator, document: Document, operations: Operation[], options: Untyped): string {
  const { astToString, NULL, oapiRef, resolveRef, scanDiscriminators, transformSchema, tsUnion } = generator
  const blob = oapiRef('#/Blob')
  for (const operation of operations) relaxReadOnly(document, operation)

  return astToString(transformSchema(document as Untyped, {
    // A property with a default may be left out of a request.
    defaultNonNullable: false,
    silent: true,
    ...options,
    discriminators: scanDiscriminators(document as Untyped, { silent: true, ...options }),
    injectFooter: [],
    resolve: ($ref: string) => resolveRef(document, $ref, { silent: true }),
    transform(schema: Untyped, meta: Untyped) {
      const isFile = schema.format === 'binary' || (schema.contentMediaType === 'application/octet-stream' && !schema.contentEncoding)
      return options.transform?.(schema, meta) ?? (isFile ? schema.nullable ? tsUnion([blob, NULL]) : blob : undefined)
    },
  }))
}

/** A required property that is `readOnly` is required of replies only (OpenAPI 3.0, 4.7.24.1). */
function relaxReadOnly(document: Document, { node, body }: Operation): void {
  const content = Object.entries<Document>(body?.content ?? {}).map(([type, media]) => {
    const schema = deref(document, media?.schema)
    const required = Array.isArray(schema?.required) ? schema.required.filter((name: string) => !deref(document, schema.properties?.[name])?.readOnly) : undefined
    return [type, required && required.length < schema.required.length ? { ...media, schema: { ...schema, required } } : media] as const
  })
  if (content.some(([type, media]) => media !== body!.content[type])) node.requestBody = { ...body, content: Object.fromEntries(content) }
}
