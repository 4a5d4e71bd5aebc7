import { isNode, SchemaError } from './document'
import type { Document } from './nodes'

export function assertSupported(document: Document, location: string): void {
  const version = String(document.openapi ?? document.swagger ?? '')
  const isOpenApi3 = document.openapi && /^3\.[01]|^3$/.test(version)
  const isSwagger2 = document.swagger && /^2(?:\.0)?$/.test(version)
  if (!isOpenApi3 && !isSwagger2) {
    const cause = version
      ? `its version is ${version}. OpenAPI 3.0, 3.1 and Swagger 2 are supported.`
      : 'it has no `openapi` or `swagger` field.'
    throw new SchemaError(location, '#/openapi', cause)
  }

  const hasPaths = isNode(document.paths) && Object.keys(document.paths).length > 0
  if (!hasPaths) throw new SchemaError(location, '#/paths', 'it declares no path.')
}

/** Turns a bundled Swagger 2 document into OpenAPI 3. */
export async function upgrade(document: Document, location: string): Promise<Document> {
  if (!document.swagger) return document

  const { default: converter } = await import('swagger2openapi')
  // Through JSON, because the converter changes nodes in place and YAML anchors share them.
  const swagger = JSON.parse(JSON.stringify({ ...document, swagger: '2.0' }))
  setDefaultFormats(swagger.paths)
  setDefaultFormats(swagger.parameters)
  try {
    const options = { patch: true, warnOnly: true, refSiblings: 'preserve' }
    return (await converter.convertObj(swagger, options as never)).openapi as Document
  }
  catch (error) {
    throw new SchemaError(location, '', `${(error as Error).message}.`)
  }
}

/** In Swagger 2 an array is comma-separated unless it says otherwise. In OpenAPI 3 it is repeated. */
function setDefaultFormats(node: unknown): void {
  if (!isNode(node)) return
  if (node.type === 'array' && typeof node.in === 'string') node.collectionFormat ??= 'csv'
  else Object.values(node).forEach(setDefaultFormats)
}
