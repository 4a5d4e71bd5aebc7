import type { Kind } from '../../runtime/openapi/description'
import { choiceOf } from '../inheritance'
import type { Document, SchemaNode } from '../nodes'
import { closureOf, kindsOf, targetOf } from '../schemas'

/** All that one value must fit, with one branch chosen wherever there are several. */
export class Demands {
  readonly nodes: Set<SchemaNode>
  /** By property, the value that a discriminator wants for the chosen branch. */
  readonly tags = new Map<string, unknown>()

  /** `above` holds the schemas of the values that this one lies in. A branch that leads back there is chosen last. */
  constructor(private document: Document, private schemas: SchemaNode[], private above: Set<SchemaNode>) {
    this.nodes = new Set(schemas.flatMap(schema => closureOf(document, schema)))
    // The set grows while it is worked through.
    for (const node of this.nodes) {
      for (const branches of [node.oneOf, node.anyOf]) this.choose(branches ?? [])
    }
    for (const node of this.nodes) this.tag(node)
  }

  get isCircular(): boolean {
    return [...this.nodes].some(node => this.above.has(node))
  }

  get kinds(): Kind[] | undefined {
    const stated = [...this.nodes].map(node => kindsOf(this.document, node)).filter(kinds => kinds !== undefined)
    return stated[0]?.filter(kind => stated.every(kinds => kinds.includes(kind)))
  }

  get mayBeNull(): boolean {
    return this.schemas.every(schema => kindsOf(this.document, schema)?.includes('null') ?? true)
  }

  /** The values that the schemas give a keyword. */
  all<Value>(keyword: string): Value[] {
    return [...this.nodes].map(node => node[keyword] as Value).filter(value => value !== undefined)
  }

  has(keyword: string, value: unknown = true): boolean {
    return this.all(keyword).flat().includes(value)
  }

  /** The strictest of the bounds that a keyword such as `minLength` sets. */
  least(keyword: string): number {
    return Math.max(0, ...this.all<number>(keyword))
  }

  most(keyword: string): number {
    return Math.min(...this.all<number>(keyword))
  }

  private choose(branches: SchemaNode[]): void {
    const closures = branches.map(branch => closureOf(this.document, branch))
    const isNull = (index: number): boolean => String(kindsOf(this.document, branches[index])) === 'null'
    const leadsBack = (closure: SchemaNode[]): boolean => closure.some(node => this.above.has(node))
    const chosen = closures.find((closure, index) => !isNull(index) && !leadsBack(closure))
      ?? closures.find(closure => !leadsBack(closure))
      ?? closures[0]
    for (const node of chosen ?? []) this.nodes.add(node)
  }

  private tag(node: SchemaNode): void {
    const { property = '', branches = [] } = choiceOf(this.document, node) ?? {}
    const isChosen = (schema: SchemaNode): boolean => this.nodes.has(targetOf(this.document, schema) ?? schema)
    // A parent that only its children know of is sampled as the first of them.
    const branch = branches.findLast(({ schema }) => isChosen(schema)) ?? branches[0]
    for (const part of closureOf(this.document, branch?.schema)) this.nodes.add(part)
    if (branch?.values.length && !this.tags.has(property)) this.tags.set(property, branch.values[0])
  }
}
