import type { GraphQLError, GraphQLSchema, IntrospectionQuery } from 'graphql'
import { DocumentError, parseJson, readText, toDocumentError } from './documents'
import type { File, Library } from './documents'

/** Published schemas, GitHub's among them, break rules that their own servers do not mind. */
const AS_IT_IS = { assumeValid: true }

interface Introspection extends Partial<IntrospectionQuery> {
  data?: IntrospectionQuery
  errors?: { message?: string }[]
}

/** Reads SDL, or the result of an introspection. */
export function readSchema(graphql: Library, file: File): GraphQLSchema {
  const text = readText(file)
  const json = /^\s*\{/.test(text) ? parseJson(text, file.name) as Introspection : undefined
  if (json && !(json.data ?? json).__schema) {
    const answer = json.errors?.[0]?.message
    const problem = answer ? `the API answers ${JSON.stringify(answer)}` : 'it is no introspection result'
    throw new DocumentError(file.name, `${problem}. Save the schema as a file, and name that in \`schema\`.`)
  }

  try {
    if (json) return graphql.buildClientSchema((json.data ?? json) as IntrospectionQuery, AS_IT_IS)
    return graphql.buildSchema(new graphql.Source(text, file.name), AS_IT_IS)
  }
  catch (error) {
    const fault = error as GraphQLError
    throw fault.source ? toDocumentError(fault) : new DocumentError(file.name, fault.message)
  }
}
