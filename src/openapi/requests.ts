import { isNode, stepsOf } from './document'
import { choiceOf } from './inheritance'
import type { Places } from './mend'
import type { Document, SchemaNode } from './nodes'
import type { Operation } from './operations'
import { childrenOf, closureOf, IN_PLACE, mapChildren, requiredOf, targetOf } from './schemas'

// A request's types and its checks are both made from the schemas that this file gives the operations.

/**
 * Gives each body the form that it has in a request. A component whose form differs gets a twin in `$defs`:
 * - A `readOnly` property is required of replies only (OpenAPI 3.0, 4.7.24.1).
 * - A discriminator's branch needs that property, with that value, only where it is chosen by it.
 */
export function describeRequests(document: Document, operations: Operation[], places: Places): void {
  // What the author had there and referred to is among the components by now.
  delete document.$defs
  const view = new RequestView(document, findDiffering(document, places))

  for (const operation of operations) {
    const { body } = operation
    if (!body?.content || !Object.values(body.content).some(media => view.differs(media?.schema))) continue

    const content = Object.entries(body.content)
      .map(([type, media]) => [type, media?.schema ? { ...media, schema: view.of(media.schema) } : media])
    operation.body = { ...body, content: Object.fromEntries(content) }
    operation.node.requestBody = operation.body
  }
}

function readOnlyOf(document: Document, schema: SchemaNode): string[] {
  const properties = closureOf(document, schema).flatMap(node => Object.entries(node.properties ?? {}))
  return properties.filter(([, property]) => closureOf(document, property).some(node => node.readOnly)).map(([name]) => name)
}

function requiredAnywhere(document: Document, schema: SchemaNode): string[] {
  return closureOf(document, schema, IN_PLACE).flatMap(node => node.required ?? [])
}

/** The schemas that differ in a request, by themselves or by one that they lead to. */
function findDiffering(document: Document, places: Places): Set<SchemaNode> {
  const differing = new Set<SchemaNode>(findSharedBranches(document, places))
  const users = new Map<SchemaNode, SchemaNode[]>()

  // Inheritance has added schemas that have no place.
  const all = new Set(places.keys())
  for (const schema of all) {
    const readOnly = schema.$ref ? [] : readOnlyOf(document, schema)
    const required = readOnly.length ? requiredAnywhere(document, schema) : []
    if (readOnly.some(name => required.includes(name))) differing.add(schema)

    for (const used of [targetOf(document, schema) ?? [], childrenOf(schema)].flat()) {
      all.add(used)
      if (!users.has(used)) users.set(used, [])
      users.get(used)!.push(schema)
    }
  }
  for (const schema of differing) users.get(schema)?.forEach(user => differing.add(user))
  return differing
}

/** openapi-typescript writes a discriminator's first value into the component itself, for all of its uses. */
function findSharedBranches(document: Document, places: Places): SchemaNode[] {
  const tags = new Map<SchemaNode, string>()
  const shared: SchemaNode[] = []

  for (const union of [...places.keys()].filter(schema => schema.oneOf)) {
    const { property = '', branches = [] } = choiceOf(document, union) ?? {}
    for (const { schema, values } of branches) {
      const target = targetOf(document, schema)
      if (!target) continue
      const tag = JSON.stringify([property, values])
      const isOwnProperty = [...requiredOf(document, target), ...union.required ?? []].includes(property)
      if (!isOwnProperty || (tags.get(target) ?? tag) !== tag) shared.push(target)
      tags.set(target, tag)
    }
  }
  return shared
}

class RequestView {
  private twins = new Map<SchemaNode, string>()

  constructor(private document: Document, private differing: Set<SchemaNode>) {}

  differs(schema: SchemaNode | undefined): boolean {
    return !!schema && this.differing.has(schema)
  }

  /** `inherited` are the properties that are read-only by a schema around this one, for the same value. */
  of(schema: SchemaNode, inherited: string[] = []): SchemaNode {
    const { document } = this
    if (!isNode(schema) || (!this.differs(schema) && !inherited.length)) return schema

    const target = targetOf(document, schema)
    if (target) return this.follow(schema, target, inherited)

    const readOnly = [...inherited, ...readOnlyOf(document, schema)]
    const inherits = (keyword: string): boolean => IN_PLACE.includes(keyword) && keyword !== 'not'
    const result = mapChildren(schema, (child, keyword) => this.of(child, inherits(keyword) ? readOnly : []))
    if (schema.required) result.required = schema.required.filter(name => !readOnly.includes(name))
    if (schema.discriminator) result.discriminator = this.discriminatorOf(schema)
    return result
  }

  private follow(schema: SchemaNode, target: SchemaNode, inherited: string[]): SchemaNode {
    const own = readOnlyOf(this.document, target)
    const required = requiredAnywhere(this.document, target)
    const differsHere = inherited.some(name => required.includes(name) && !own.includes(name))
    if (differsHere) return this.of(target, inherited)
    return this.differs(target) ? { ...schema, $ref: this.twinOf(schema.$ref!, target) } : schema
  }

  /** It keeps its name, by which a discriminator may know it. */
  private twinOf($ref: string, component: SchemaNode): string {
    if (!this.twins.has(component)) {
      this.twins.set(component, `#/$defs/${$ref.slice($ref.lastIndexOf('/') + 1)}`)
      const twin = this.of(component)
      this.document.$defs = Object.assign(this.document.$defs ?? {}, { [stepsOf($ref).at(-1)!]: twin })
    }
    return this.twins.get(component)!
  }

  private discriminatorOf(schema: SchemaNode): SchemaNode['discriminator'] {
    const { property, branches } = choiceOf(this.document, schema)!
    const entries = branches.flatMap(({ schema: branch, values }) => {
      const { $ref } = this.of(branch)
      return $ref ? values.map(value => [String(value), $ref]) : []
    })
    return { propertyName: property, mapping: Object.fromEntries(entries) }
  }
}
