import type { Untyped } from '../runtime/shared/types'
import { escapePointer, lookUp, SchemaError, stepsOf } from './document'
import type { Document } from './document'
import { parseDocument } from './parse'
import { describeUrl } from './sources'
import type { Sources } from './sources'

/** A schema, any other object of the specification, or a map of either whose keys are the author's. */
type Kind = 'schema' | 'object' | 'schemas' | 'objects'

const SCHEMA_MAPS = ['properties', 'patternProperties', 'dependentSchemas', '$defs', 'definitions', 'schemas']
const OBJECT_MAPS = ['paths', 'webhooks', 'responses', 'parameters', 'requestBodies', 'headers', 'content', 'encoding', 'pathItems', 'callbacks']

/** Sample data and extensions, in which `$ref` is no reference or not ours to follow. */
const DATA_RE = /^(?:examples?|default|enum|const|links|x-.*)$/

/** A reference that has been found, and how to put something else in its place. */
interface Site {
  ref: string
  kind: Kind
  /** The URL of the file that it stands in. */
  file: string
  place: string
  replace: (value: Untyped) => void
  node: Untyped
  /** The references that were inlined on the way here. */
  trail: string[]
}

/**
 * Makes one document of many files, in place. Afterwards each reference is to a component of that document:
 * schemas from elsewhere become components, since they may be circular, and all else is put where it is used.
 */
export async function bundle(root: Document, rootUrl: string, sources: Sources): Promise<void> {
  const files = new Map([[rootUrl, root]])
  const home = root.swagger ? '#/definitions/' : '#/components/schemas/'
  const schemas: Document = root.swagger ? root.definitions ??= {} : (root.components ??= {}).schemas ??= {}
  const hoisted = new Map<string, string>()
  const sites: Site[] = []
  const seen = new WeakSet<object>()

  function collect(parent: Untyped, key: string, kind: Kind, file: string, place: string, trail: string[]): void {
    const node = parent[key]
    if (!node || typeof node !== 'object' || seen.has(node)) return
    seen.add(node)
    if (typeof node.$ref === 'string') sites.push({ ref: node.$ref, kind, file, place, node, trail, replace: value => parent[key] = value })

    for (const [name, ref] of Object.entries<string>((kind === 'schema' && node.discriminator?.mapping) || {})) {
      if (/[#/]|\.(?:ya?ml|json)$/.test(ref)) sites.push({ ref, kind, file, place, node: {}, trail, replace: ({ $ref }) => node.discriminator.mapping[name] = $ref })
    }
    for (const name in node) {
      const child = typeof node[name] === 'object' && kindOf(kind, name, node)
      if (child) collect(node, name, child, file, `${place}/${escapePointer(name)}`, trail)
    }
  }

  async function find({ ref, file, place }: Site): Promise<{ url: string, pointer: string, target: Untyped }> {
    const fail = (cause: string): never => {
      throw new SchemaError(describeUrl(file), place, `its $ref "${ref}" ${cause}`)
    }
    const [address = '', fragment = ''] = ref.split('#')
    const url = address ? new URL(address.replaceAll('\\', '/'), file).href : file
    if (!/^https?:/.test(url) && !(url.startsWith('file:') && file.startsWith('file:'))) fail('is not allowed. Use an http(s) URL, or a file from a local schema.')
    if (!files.has(url)) files.set(url, parseDocument(await sources.load(url).catch(error => fail(`cannot be followed. ${error.message.replace(/^\S+ /, '')}`)), describeUrl(url)))

    const target = !fragment || fragment[0] === '/' ? lookUp(files.get(url)!, `#${fragment}`) : undefined
    return { url, pointer: `#${fragment}`, target: target ?? fail('points to nothing.') }
  }

  // A component that only points to another file lends that file's schema its name.
  for (const [name, schema] of Object.entries(schemas)) {
    if (typeof schema?.$ref === 'string' && schema.$ref[0] !== '#') hoisted.set(new URL(schema.$ref, rootUrl).href.replace(/^[^#]*$/, '$&#'), name)
  }

  collect({ root }, 'root', 'object', rootUrl, '#', [])
  const adopted = new Set<string>()

  // The list grows while it is worked through.
  for (const site of sites) {
    const { url, pointer, target } = await find(site)
    const id = url + pointer
    const { $ref: _ref, ...siblings } = site.node

    if (url === rootUrl && stepsOf(pointer).length === (root.swagger ? 2 : 3) && !pointer.startsWith('#/paths')) {
      if (site.ref !== pointer) site.replace({ ...siblings, $ref: pointer })
    }
    else if (site.kind === 'schema') {
      const name = hoisted.get(id) ?? freeName(schemas, id)
      hoisted.set(id, name)
      if (!adopted.has(id)) {
        adopted.add(id)
        schemas[name] = url === rootUrl ? target : structuredClone(target)
        collect(schemas, name, 'schema', url, pointer, [])
      }
      if (site.place !== home + escapePointer(name) || site.file !== rootUrl) site.replace({ ...siblings, $ref: home + escapePointer(name) })
    }
    else {
      if (site.trail.includes(id)) throw new SchemaError(describeUrl(site.file), site.place, `its $ref "${site.ref}" leads back to itself.`)
      const holder = { value: { ...structuredClone(target), ...siblings } }
      site.replace(holder.value)
      const first = sites.length
      collect(holder, 'value', site.kind, url, pointer, [...site.trail, id])
      if (typeof holder.value.$ref === 'string') sites[first]!.replace = site.replace
    }
  }
}

function kindOf(kind: Kind, name: string, node: Untyped): Kind | undefined {
  if (kind === 'schemas') return 'schema'
  if (kind === 'objects' || Array.isArray(node)) return kind === 'schema' ? kind : 'object'
  if (DATA_RE.test(name)) return
  if (SCHEMA_MAPS.includes(name)) return 'schemas'
  if (kind === 'schema' || name === 'schema') return 'schema'
  return OBJECT_MAPS.includes(name) ? 'objects' : 'object'
}

/** The last step of the pointer, or the name of the file. */
function freeName(schemas: Document, id: string): string {
  const base = id.replace(/(?:\.\w+)?#$/, '').split('/').at(-1)!.replace(/[^\w.-]+/g, '_')
  let name = base
  for (let count = 2; Object.hasOwn(schemas, name); count++) name = `${base}${count}`
  return name
}
