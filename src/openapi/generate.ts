import { importModule } from '@nuxt/kit'
import type { Wire } from '../runtime/openapi/styles'
import type { QueryFormat } from '../runtime/shared/types'
import { bundle } from './bundle'
import { SchemaError } from './document'
import type { Document } from './nodes'
import { listOperations } from './operations'
import type { Operation } from './operations'
import { parseDocument } from './parse'
import { describeUrl } from './sources'
import type { Sources } from './sources'
import { generateTypes } from './types'
import type { Generator } from './types'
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
  relaxConfiguredKeys(operations, recipe.configuredKeys)

  const generator = await importModule<Generator>(recipe.generator, { interopDefault: false })
  try {
    const summaries = operations.map(operation => summarize(document, operation, recipe.queryFormat))
    const validators = recipe.validate
      ? (await import('./validators')).generateValidators(document, operations, location)
      : undefined
    // Last, because it changes the document.
    const types = generateTypes(generator, document, operations, recipe.openAPITS)
    return { operations: summaries, validators, types }
  }
  catch (error) {
    throw error instanceof SchemaError ? error : new SchemaError(location, '', `${(error as Error).message}.`)
  }
}

function relaxConfiguredKeys(operations: Operation[], configuredKeys: string[]): void {
  for (const parameter of operations.flatMap(({ parameters }) => parameters)) {
    if (parameter.in === 'query' && configuredKeys.includes(parameter.name)) parameter.required = false
  }
}

function summarize(document: Document, operation: Operation, queryFormat: QueryFormat): OperationSummary {
  const { method, path, name, node } = operation
  return {
    method,
    path,
    name,
    summary: String(node.summary ?? ''),
    deprecated: !!node.deprecated,
    wire: wireOf(document, operation, queryFormat),
  }
}
