import { importModule } from '@nuxt/kit'
import type { Wire } from '../runtime/openapi/description'
import type { Sample } from '../runtime/server/mocks/types'
import { withoutFinalSlashes } from '../runtime/shared/path'
import type { QueryFormat } from '../runtime/shared/types'
import { bundle } from './bundle'
import { declaredBy } from './declared'
import type { Declared } from './declared'
import { escapePointer, SchemaError } from './document'
import { fieldsOf } from './fields'
import { cutCircles, spellOutTags } from './inheritance'
import { mendSchemas } from './mend'
import type { Document } from './nodes'
import { listOperations } from './operations'
import type { Operation } from './operations'
import { parseDocument } from './parse'
import { describeRequests } from './requests'
import { describeUrl } from './sources'
import type { Sources } from './sources'
import { upgradeSwagger } from './swagger'
import { generateTypes } from './types'
import type { Described, Generator } from './types'
import { assertSupported } from './version'
import { Warnings } from './warnings'
import { acceptOf, jsonTypeOf, wireOf } from './wires'

/** All that the output depends on, beside the schema's files. */
export interface Recipe {
  url: string
  openAPITS: object
  /** Absent without `validate`. */
  validate?: { formats: boolean }
  queryFormat: QueryFormat
  /** The endpoint can be mocked. */
  samples: boolean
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
  accept?: string
  /** The type of its body, if it takes only JSON. */
  jsonType?: string
  declared: Declared
}

export interface Generated {
  types: string
  operations: OperationSummary[]
  /** With `validate`. */
  validators?: string
  /** For mocks. */
  samples?: Sample[]
  /** The path of each of the schema's `servers`. */
  basePaths: string[]
  warnings: string[]
}

export async function generate(recipe: Recipe, sources: Sources): Promise<Generated> {
  const location = describeUrl(recipe.url)
  const warnings = new Warnings(location)
  const root = parseDocument(await sources.load(recipe.url), location)
  assertSupported(root, location)
  await bundle(root, recipe.url, sources, warnings)

  const generator = await importModule<Generator>(recipe.generator, { interopDefault: false })
  try {
    const document = root.swagger ? upgradeSwagger(root) : root
    const { operations, schemas } = describeOperations(document, recipe, warnings)
    const summaries = operations.map(operation => summarize(document, operation, recipe.queryFormat))
    const validators = recipe.validate && (await import('./validators')).generateValidators(document, operations, {
      location,
      warnings,
      checksFormats: recipe.validate.formats,
      fieldsOf: operation => fieldsOf(document, operation, recipe.queryFormat),
    })
    const samples = recipe.samples ? (await import('./samples/replies')).sampleReplies(document, operations, warnings) : undefined
    // Last, because it changes the document.
    const types = generateTypes(generator, document, { operations, schemas }, recipe.openAPITS)
    const basePaths = basePathsOf(document)
    return { operations: summaries, validators, samples, types, basePaths, warnings: warnings.toMessages() }
  }
  catch (error) {
    throw error instanceof SchemaError ? error : new SchemaError(location, '', `${(error as Error).message}.`)
  }
}

/** The operations that the types, the wires and the checks are all made from. */
function describeOperations(document: Document, recipe: Recipe, warnings: Warnings): Described {
  const places = mendSchemas(document, warnings)
  cutCircles(document, places, warnings)

  const operations = listOperations(document, describeUrl(recipe.url), recipe.taken)
  relaxConfiguredKeys(operations, recipe.configuredKeys)
  for (const schema of places.keys()) spellOutTags(document, schema)
  describeRequests(document, operations, places)
  for (const [path, item] of Object.entries(document.paths)) {
    const methods = Object.keys(item?.additionalOperations ?? {})
    if (methods.length) warnings.add('additionalOperations', `#/paths/${escapePointer(path)}`, methods)
  }
  return { operations, schemas: [...places.keys()] }
}

function basePathsOf({ servers }: Document): string[] {
  return [servers ?? []].flat().filter(server => typeof server?.url === 'string').map(({ url, variables }) => {
    const filled = String(url).replace(/\{([^{}]*)\}/g, (_, name: string) => String(variables?.[name]?.default ?? '_'))
    return withoutFinalSlashes(filled.replace(/^(?:[^/]*:)?\/\/[^/]*/, '').replace(/^\.?\/?/, '/'))
  })
}

function relaxConfiguredKeys(operations: Operation[], configuredKeys: string[]): void {
  for (const parameter of operations.flatMap(({ parameters }) => parameters)) {
    if (parameter.in === 'query' && configuredKeys.includes(parameter.name)) parameter.required = false
  }
}

function summarize(document: Document, operation: Operation, queryFormat: QueryFormat): OperationSummary {
  const { method, path, name, node } = operation
  const fields = fieldsOf(document, operation, queryFormat)
  return {
    method,
    path,
    name,
    summary: String(node.summary ?? ''),
    deprecated: !!node.deprecated,
    wire: wireOf(document, operation, fields),
    accept: acceptOf(document, operation),
    jsonType: jsonTypeOf(operation),
    declared: declaredBy(operation, fields),
  }
}
