import type * as GraphQL from 'graphql'
import type { ASTNode, DocumentNode, FragmentDefinitionNode, OperationDefinitionNode } from 'graphql'
import { encodingOf } from '../runtime/shared/file-encoding'
import { isPlainObject } from '../runtime/shared/values'
import { see } from '../runtime/shared/manual'

/** The app's own copy of the package. */
export type Library = typeof GraphQL

export interface File {
  /** As messages name it. */
  name: string
  bytes: Uint8Array
}

export class DocumentError extends Error {
  constructor(place: string, problem: string) {
    super(`[nuxt-partyline] ${place}: ${problem}\n${see('reference/graphql.md')}`)
    this.stack = `DocumentError: ${this.message}`
  }
}

/** All the operations and fragments in some files, as one document. Each node knows its file and its line. */
export function readDocuments(graphql: Library, files: File[]): DocumentNode {
  const operations = new Map<string, OperationDefinitionNode>()
  const fragments = new Map<string, FragmentDefinitionNode>()

  function add<Node extends ASTNode>(known: Map<string, Node>, name: string, node: Node, mayRepeat: boolean): void {
    const first = known.get(name)
    if (!first) known.set(name, node)
    else if (!mayRepeat || graphql.print(first) !== graphql.print(node)) fail(node, `the name ${name} is taken, in ${placeOf(first)}. Rename one.`)
  }

  for (const file of files) {
    const isManifest = /\.json$/i.test(file.name)
    const sources = isManifest ? sourcesInManifest(graphql, file) : [new graphql.Source(readText(file), file.name)]

    for (const node of sources.flatMap(source => parse(graphql, source))) {
      if (node.kind === 'FragmentDefinition') add(fragments, node.name.value, node, true)
      else if (node.kind !== 'OperationDefinition') fail(node, 'this is a part of a schema. Name that file in `schema`, and not in `graphql`.')
      else if (node.operation === 'subscription') fail(node, 'subscriptions are not supported. Poll a query instead.')
      else if (!node.name) fail(node, 'a call names its operation, so this one needs a name, as in `query Posts { … }`.')
      // A manifest may list one document under two hashes.
      else add(operations, node.name.value, node, isManifest)
    }
  }
  return { kind: graphql.Kind.DOCUMENT, definitions: [...operations.values(), ...fragments.values()] }
}

export function readText({ name, bytes }: File): string {
  const encoding = encodingOf(bytes)
  const text = new TextDecoder(encoding).decode(bytes).replace(/\r\n?/g, '\n')
  try {
    new TextDecoder(encoding, { fatal: true }).decode(bytes)
    return text
  }
  catch {
    throw new DocumentError(`${name}:${lineAt(text, text.indexOf('\uFFFD'))}`, `it is not valid ${encoding.toUpperCase()}. Save it as UTF-8.`)
  }
}

/** graphql-codegen and gql.tada both write an object of documents by their hashes. */
function sourcesInManifest(graphql: Library, file: File): GraphQL.Source[] {
  const text = readText(file)
  const manifest = parseJson(text, file.name)
  let line = 1
  let position = 0

  return Object.entries(isPlainObject(manifest) ? manifest : { '': manifest }).map(([hash, document]) => {
    const found = Math.max(position, text.indexOf(JSON.stringify(hash), position))
    line += lineAt(text.slice(position, found)) - 1
    position = found
    if (typeof document === 'string') return new graphql.Source(document, `${file.name}:${line}, in its line `)
    throw new DocumentError(`${file.name}:${line}`, 'a manifest must be an object of GraphQL documents, by their hashes.')
  })
}

export function parseJson(text: string, name: string): unknown {
  try {
    return JSON.parse(text)
  }
  catch (error) {
    const { message } = error as Error
    const position = /position (\d+)/.exec(message)?.[1]
    throw new DocumentError(position ? `${name}:${lineAt(text, Number(position))}` : name, `it is not JSON (${message}).`)
  }
}

function parse(graphql: Library, source: GraphQL.Source): DocumentNode['definitions'] {
  try {
    // A file that has just been made is empty.
    return new graphql.Lexer(source).advance().kind === graphql.TokenKind.EOF ? [] : graphql.parse(source).definitions
  }
  catch (error) {
    throw toDocumentError(error as GraphQL.GraphQLError)
  }
}

export function toDocumentError({ source, locations, message }: GraphQL.GraphQLError): DocumentError {
  return new DocumentError(toPlace(source, locations?.[0]?.line), message)
}

function fail(node: ASTNode, problem: string): never {
  throw new DocumentError(placeOf(node), problem)
}

function placeOf({ loc }: ASTNode): string {
  return toPlace(loc?.source, loc?.startToken.line)
}

function toPlace(source: GraphQL.Source | undefined, line = 1): string {
  const name = source?.name ?? 'GraphQL'
  return name.endsWith(' ') ? name + line : `${name}:${line}`
}

function lineAt(text: string, position = text.length): number {
  return text.slice(0, position).split('\n').length
}
