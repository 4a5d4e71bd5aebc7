import type { Choice } from './inheritance'
import type { JsonSchema } from './json-schema'
import type { SchemaNode } from './nodes'

/** JSON Schema in which a discriminator's value picks the branch. `isUnion` says that the schema lists its branches. */
export function toChoiceSchema(
  { property, branches }: Choice,
  isUnion: boolean,
  convert: (branch: SchemaNode) => JsonSchema,
): JsonSchema {
  const converted = branches.map(({ schema, values }) => ({ values, schema: convert(schema) }))
  const values = [...new Set(branches.flatMap(branch => branch.values))]
  const hasOneOf = (wanted: unknown[]): JsonSchema => ({
    type: 'object',
    required: [property],
    properties: { [property]: { enum: wanted.flatMap(value => [value, ...spellingsOf(value)]) } },
  })

  const cases = values.map((value) => {
    const chosen = converted.filter(branch => branch.values.includes(value)).map(({ schema }) => schema)
    return { if: hasOneOf([value]), then: chosen.length === 1 ? chosen[0] : { anyOf: chosen } }
  })
  // A parent may stand for itself, under any value.
  if (!isUnion) return cases.length ? { allOf: cases } : true

  const anyBranch = { anyOf: converted.map(({ schema }) => schema) }
  if (!values.length) return anyBranch

  const nameless = converted.filter(branch => !branch.values.length).map(({ schema }) => schema)
  const ifUnknown = nameless.length ? { anyOf: nameless } : { properties: { [property]: { enum: values } } }
  return {
    if: { type: 'object', required: [property] },
    then: { if: hasOneOf(values), then: { allOf: cases }, else: ifUnknown },
    else: anyBranch,
  }
}

/** A mapping's keys are text, whatever the property holds. */
function spellingsOf(value: unknown): unknown[] {
  if (typeof value !== 'string') return [String(value)]
  return /^(?:true|false|-?\d+)$/.test(value) && !/^-?0\d/.test(value) ? [JSON.parse(value)] : []
}
