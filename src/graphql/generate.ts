import type { plugin } from '@graphql-codegen/typescript-operations'
import type { DocumentNode, GraphQLSchema, OperationDefinitionNode, ValidationRule } from 'graphql'
import { genString } from 'knitwork'
import type { GraphQLDocument } from '../runtime/server/policy/operation'
import { DocumentError, toDocumentError } from './documents'
import type { Library } from './documents'

export interface GeneratedOperations {
  documents: [name: string, document: GraphQLDocument][]
  /** Declarations, which end with the interface `$Operations`. */
  types: string
}

/** With a schema. */
export interface Typing {
  schema: GraphQLSchema
  generateTypes: typeof plugin
}

/** A custom scalar is `any`, like all that a schema leaves open. */
const TYPE_OPTIONS = { namingConvention: 'keep', defaultScalarType: 'any' }

export async function generateOperations(graphql: Library, all: DocumentNode, typing?: Typing): Promise<GeneratedOperations> {
  check(graphql, all, typing?.schema)
  const operations = all.definitions.filter(node => node.kind === 'OperationDefinition')
  const separate = new Map(Object.entries(graphql.separateOperations(all)))

  const documents = operations.map(({ name, operation }): GeneratedOperations['documents'][number] => {
    const text = graphql.stripIgnoredCharacters(graphql.print(separate.get(name!.value)!))
    return [name!.value, { text, isQuery: operation === 'query' }]
  })
  const members = operations.map(node => `  ${genString(node.name!.value)}: ${typing ? typeOf(node) : '$Untyped'}`)
  const declarations = typing ? await declare(all, typing) : []
  return { documents, types: [...declarations, 'export interface $Operations {', ...members, '}'].join('\n') }
}

function check(graphql: Library, all: DocumentNode, schema: GraphQLSchema | undefined): void {
  const rules = schema ? graphql.specifiedRules.filter(rule => rule !== graphql.NoUnusedFragmentsRule) : rulesWithoutSchema(graphql)
  const [fault] = graphql.validate(schema ?? graphql.buildSchema('type Query { any: Int }'), all, rules)
  if (fault) throw toDocumentError(fault)

  // The package's own rules pass over this.
  const mutation = all.definitions.find(node => node.kind === 'OperationDefinition' && node.operation === 'mutation')
  if (mutation && schema && !schema.getMutationType()) {
    throw new DocumentError(`${mutation.loc!.source.name}:${mutation.loc!.startToken.line}`, 'the schema has no mutations.')
  }
}

function rulesWithoutSchema(graphql: Library): ValidationRule[] {
  return [
    graphql.KnownFragmentNamesRule,
    graphql.NoFragmentCyclesRule,
    graphql.NoUndefinedVariablesRule,
    graphql.NoUnusedVariablesRule,
    graphql.UniqueVariableNamesRule,
  ]
}

async function declare(document: DocumentNode, { schema, generateTypes }: Typing): Promise<string[]> {
  const { prepend = [], content } = await generateTypes(schema, [{ document }], TYPE_OPTIONS, { outputFile: '' })
  return [...prepend.filter(line => line !== null), content]
}

function typeOf({ name, operation }: OperationDefinitionNode): string {
  const result = name!.value + (operation === 'query' ? 'Query' : 'Mutation')
  return `{ variables: ${result}Variables, result: ${result} }`
}
