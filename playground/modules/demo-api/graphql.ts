import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { buildSchema, graphql } from 'graphql'

export interface GraphQLRequest {
  query: string
  variables?: Record<string, unknown>
}

const schema = buildSchema(readFileSync(join(fileURLToPath(import.meta.url), '../schema.graphql'), 'utf8'))
const topics = ['caching', 'cookies', 'hooks', 'retries'].map(name => ({ name, votes: 0 }))

const rootValue = {
  topics: ({ search }: { search: string }) => topics.filter(({ name }) => name.includes(search)),
  vote({ name }: { name: string }) {
    const topic = topics.find(other => other.name === name)
    if (topic) topic.votes++
    return topic
  },
}

export function runGraphQL({ query, variables }: GraphQLRequest): Promise<unknown> {
  return graphql({ schema, rootValue, source: query, variableValues: variables })
}
