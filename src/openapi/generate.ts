import { importModule } from '@nuxt/kit'
import type { Wire } from '../runtime/openapi/styles'
import type { QueryFormat, Untyped } from '../runtime/shared/types'
import { bundle } from './bundle'
import { SchemaError } from './document'
import { listOperations } from './operations'
import { parseDocument } from './parse'
import { describeUrl } from './sources'
import type { Sources } from './sources'
import { generateTypes } from './types'
import { assertSupported, upgrade } from './upgrade'
import { wireOf } from './wires'

/** All that the output depends on, beside the schema's files. */
export interface Recipe {
  url: string
  openAPITS: object
  validate: boolean
  queryFormat: QueryFormat
  /** The endpoint's own query keys, which no call has to give. */
  configuredKeys: string[]
  /** Names that an operation may not have. */
  taken: string[]
  /** The file of openapi-typescript. */
  generator: string
}

export interface OperationSummary {
  method: string
  path: string
  name: string
  summary: string
  deprecated: boolean
  wire?: Wire
}

export interface Generated {
  types: string
  operations: OperationSummary[]
  /** With `validate`. */
  validators?: string
}

export async function generate(recipe: Recipe, sources: Sources): Promise<Generated> {
  const location = describeUrl(recipe.url)
  const root = parseDocument(await sources.load(recipe.url), location)
  assertSupported(root, location)
  await bundle(root, recipe.url, sources)

  const document = await upgrade(root, location)
  const operations = listOperations(document, location, recipe.taken)
  for (const parameter of operations.flatMap(({ parameters }) => parameters)) {
    if (parameter.in === 'query' && recipe.configuredKeys.includes(parameter.name)) parameter.required = false
  }

  const generator = await importModule<Untyped>(recipe.generator, { interopDefault: false })
  try {
    return {
      operations: operations.map(operation => ({
        method: operation.method,
        path: operation.path,
        name: operation.name,
        summary: String(operation.node.summary ?? ''),
        deprecated: !!operation.node.deprecated,
        wire: wireOf(document, operation, recipe.queryFormat),
      })),
      validators: recipe.validate ? (await import('./validators')).generateValidators(document, operations, location) : undefined,
      // Last, because it changes the document.
      types: generateTypes(generator, document, operations, recipe.openAPITS),
    }
  }
  catch (error) {
    throw error instanceof SchemaError ? error : new SchemaError(location, '', `${(error as Error).message}.`)
  }
}
