import { ProxyError } from '../../shared/errors'
import type { Base } from './url'
import { pathInBase } from './url'

/** A GraphQL operation, as the build has read it. */
export interface GraphQLDocument {
  /** With the fragments that it uses. */
  text: string
  isQuery: boolean
}

/** By name. */
export type GraphQLDocuments = Map<string, GraphQLDocument>

export function operationNameOf(call: { path: string, base: Base }): string {
  return pathInBase(call).slice(1)
}

export function findDocument(documents: GraphQLDocuments, name: string): GraphQLDocument {
  const document = documents.get(name)
  if (document) return document
  throw new ProxyError('NOT_ALLOWED', `None of its \`graphql\` files has an operation named ${JSON.stringify(name.slice(0, 100))}.`)
}
