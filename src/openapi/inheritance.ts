import { isNode } from './document'
import type { Places } from './mend'
import type { Document, SchemaNode } from './nodes'
import { childrenOf, closureOf, componentRef, IN_PLACE, propertiesOf, targetOf } from './schemas'
import type { Warnings } from './warnings'

/** What a discriminator chooses among. */
export interface Choice {
  property: string
  branches: { schema: SchemaNode, values: unknown[] }[]
}

/** A parent without what leads on to its children. */
function baseOf({ oneOf: _oneOf, anyOf: _anyOf, discriminator: _discriminator, ...base }: SchemaNode): SchemaNode {
  return base
}

/** Leaves no schema that applies itself to the same value again, which no check and no type would get to the end of. */
export function cutCircles(document: Document, places: Places, warnings: Warnings): void {
  const schemas = [...places.keys()]
  for (const child of schemas) inheritBase(document, child)

  const done = new Set<SchemaNode>()
  const trail = new Set<SchemaNode>()
  function visit(schema: SchemaNode): void {
    if (done.has(schema)) return
    trail.add(schema)
    const target = targetOf(document, schema)
    if (target && trail.has(target)) {
      warnings.add('circularRef', places.get(schema) ?? schema.$ref!, schema.$ref)
      delete schema.$ref
    }
    else if (target) {
      visit(target)
    }
    childrenOf(schema, IN_PLACE).forEach(visit)
    trail.delete(schema)
    done.add(schema)
  }
  schemas.forEach(visit)
}

/** A child that its parent lists gets the parent's own part, and not the list. */
function inheritBase(document: Document, child: SchemaNode): void {
  const { allOf = [] } = child
  for (const [index, part] of allOf.entries()) {
    const parent = isNode(part) ? targetOf(document, part) : undefined
    if (!parent || !(parent.oneOf || parent.anyOf)) continue
    const listed = childrenOf(parent, ['oneOf', 'anyOf']).flatMap(branch => closureOf(document, branch))
    if (listed.includes(child)) allOf[index] = baseOf(parent)
  }
}

/** Gives a discriminator the mapping that its branches imply. The generator of types would go by their names. */
export function spellOutTags(document: Document, schema: SchemaNode): void {
  const { branches = [] } = choiceOf(document, schema) ?? {}
  const isOnlyFor = (branch: Choice['branches'][0], value: unknown): boolean =>
    branches.every(other => other === branch || !other.values.includes(value))

  for (const branch of branches) {
    const { schema: { $ref }, values } = branch
    if (!$ref || values.includes(nameOf($ref))) continue
    // Where the branches share one `enum`, its values may still be their names in another case.
    const tags = values.filter(value => isOnlyFor(branch, value) || String(value).toLowerCase() === nameOf($ref).toLowerCase())
    const mapped = tags.filter(tag => typeof tag === 'string').map(tag => [tag, $ref])
    if (mapped.length) schema.discriminator!.mapping = { ...Object.fromEntries(mapped), ...schema.discriminator!.mapping }
  }
}

/** The branches of a schema with a discriminator: its alternatives, or else the components that inherit from it. */
export function choiceOf(document: Document, schema: SchemaNode): Choice | undefined {
  if (!schema.discriminator) return
  const { propertyName: property, mapping = {} } = schema.discriminator
  const mapped = Object.entries(mapping).map(([value, to]) => ({ value, $ref: to.startsWith('#') ? to : componentRef(to) }))
    .filter(entry => targetOf(document, entry))

  const listed = (schema.oneOf ?? schema.anyOf)?.filter(branch => typeof branch === 'object') ?? heirsOf(document, schema)
  const unlisted = mapped.filter(entry => !listed.some(branch => targetOf(document, branch) === targetOf(document, entry)))
  const others = [...new Set(unlisted.map(({ $ref }) => $ref))].map(($ref): SchemaNode => ({ $ref }))

  const branches = [...listed, ...others.filter(other => targetOf(document, other) !== schema)].map((branch) => {
    const target = targetOf(document, branch)
    const named = mapped.filter(entry => targetOf(document, entry) === target).map(({ value }) => value)
    const own = valuesOf(document, branch, property)
    // A branch that fixes the value itself cannot have its name there.
    const implied = branch.$ref && !own.length ? [nameOf(branch.$ref)] : []
    return { schema: branch, values: [...new Set(named.length ? [...named, ...own] : [...implied, ...own])] }
  })
  return { property, branches: branches.map(branch => withoutSharedValues(branch, branches, mapped)) }
}

/** A value that a branch merely allows, as by its parent's `enum`, does not choose it if it names another. */
function withoutSharedValues(
  branch: Choice['branches'][0],
  all: Choice['branches'],
  mapped: { value: string, $ref: string }[],
): typeof branch {
  const namesAnother = (value: unknown): boolean => {
    const $ref = mapped.find(entry => entry.value === String(value))?.$ref
    if ($ref) return nameOf($ref) !== nameOf(branch.schema.$ref ?? '')
    return all.some(other => other !== branch && nameOf(other.schema.$ref ?? '') === value)
  }
  return { ...branch, values: branch.values.filter(value => !namesAnother(value)) }
}

function nameOf($ref: string): string {
  return $ref.slice($ref.lastIndexOf('/') + 1)
}

function valuesOf(document: Document, branch: SchemaNode, property: string): unknown[] {
  const nodes = closureOf(document, propertiesOf(document, branch)[property])
  return nodes.flatMap(node => 'const' in node ? [node.const] : node.enum as unknown[] ?? [])
}

function heirsOf(document: Document, parent: SchemaNode): SchemaNode[] {
  return Object.entries(document.components?.schemas ?? {})
    .filter(([, schema]) => schema !== parent && schema?.allOf && closureOf(document, schema).includes(parent))
    .map(([name]) => ({ $ref: componentRef(name) }))
}
