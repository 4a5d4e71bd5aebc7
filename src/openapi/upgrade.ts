import { SchemaError } from './document'
import type { Document } from './document'

export function assertSupported(document: Document, location: string): void {
  const version = String(document.openapi ?? document.swagger ?? '')
  if (!/^3\.[01]|^3$/.test(document.openapi ? version : '') && !/^2(?:\.0)?$/.test(document.swagger ? version : '')) {
    throw new SchemaError(location, '#/openapi', version ? `its version is ${version}. OpenAPI 3.0, 3.1 and Swagger 2 are supported.` : 'it has no `openapi` or `swagger` field.')
  }
  if (typeof document.paths !== 'object' || !Object.keys(document.paths ?? {}).length) throw new SchemaError(location, '#/paths', 'it declares no path.')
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
    return (await converter.convertObj(swagger, { patch: true, warnOnly: true, refSiblings: 'preserve' } as never)).openapi
  }
  catch (error) {
    throw new SchemaError(location, '', `${(error as Error).message}.`)
  }
}

/** In Swagger 2 an array is comma-separated unless it says otherwise. In OpenAPI 3 it is repeated. */
function setDefaultFormats(node: Document | undefined): void {
  if (!node || typeof node !== 'object') return
  if (node.type === 'array' && typeof node.in === 'string') node.collectionFormat ??= 'csv'
  else Object.values(node).forEach(setDefaultFormats)
}
