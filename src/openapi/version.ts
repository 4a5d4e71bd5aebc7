import { isNode, SchemaError } from './document'
import type { Document } from './nodes'

export function assertSupported(document: Document, location: string): void {
  const version = String(document.openapi ?? document.swagger ?? '')
  const isOpenApi3 = document.openapi && /^3(?:\.[0-2](?:\D|$)|$)/.test(version)
  const isSwagger2 = document.swagger && /^2(?:\.0)?$/.test(version)
  if (!isOpenApi3 && !isSwagger2) {
    const cause = version
      ? `its version is ${version}. OpenAPI 3.0 to 3.2 and Swagger 2 are supported.`
      : 'it has no `openapi` or `swagger` field.'
    throw new SchemaError(location, '#/openapi', cause)
  }

  const hasPaths = isNode(document.paths) && Object.keys(document.paths).length > 0
  if (!hasPaths) throw new SchemaError(location, '#/paths', 'it declares no path.')
}
