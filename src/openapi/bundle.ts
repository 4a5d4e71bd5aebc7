import { escapePointer, isNode, isReference, lookUp, SchemaError } from './document'
import type { Document, SchemaMap, SchemaNode } from './nodes'
import { parseDocument } from './parse'
import { anchorsOf, usedPartsOf } from './references'
import { describeUrl } from './sources'
import type { Sources } from './sources'
import type { Warnings } from './warnings'

/** A schema, any other object of the specification, or a map of either whose keys are the author's. */
type Kind = 'schema' | 'object' | 'schemas' | 'objects'

const SCHEMA_MAPS = ['properties', 'patternProperties', 'dependentSchemas', '$defs', 'definitions', 'schemas']
const OBJECT_MAPS = [
  'paths', 'webhooks', 'pathItems', 'callbacks',
  'parameters', 'requestBodies', 'responses', 'headers', 'content', 'encoding',
]

/** Sample data and extensions, in which `$ref` is no reference or not ours to follow. */
const DATA_RE = /^(?:examples?|default|enum|const|links|x-.*)$/

const COMPONENT_RE = /^#\/components\/(?:schemas|parameters|requestBodies|responses|headers|pathItems)\/[^/]+$/
const SWAGGER_COMPONENT_RE = /^#\/(?:definitions|parameters|responses)\/[^/]+$/
const NO_SCHEMA_RE = /^#\/(?:components\/)?(?:parameters|requestBodies|responses|headers|examples)\/[^/]+$/

/** A discriminator maps a value either to a reference or to the bare name of a component. */
const MAPPED_REFERENCE_RE = /[#/]|\.(?:ya?ml|json)$/

type Node = Record<string, unknown>

/** Where a node stands. */
interface Position {
  kind: Kind
  /** The URL of its file. */
  file: string
  place: string
  /** The references that were inlined on the way here. */
  trail: string[]
}

/** A reference that has been found, and how to put something else in its place. */
interface Site extends Position {
  ref: string
  node: Node
  replace: (value: Node) => void
}

/** What a reference points to. */
interface Target {
  url: string
  pointer: string
  /** The two together. */
  id: string
  node: Node
}

/**
 * Makes one document of many files, in place. Afterwards each reference is to a component of that document:
 * schemas from elsewhere become components, since they may be circular, and all else is put where it is used.
 */
export async function bundle(root: Document, rootUrl: string, sources: Sources, warnings: Warnings): Promise<void> {
  await new Bundler(root, rootUrl, sources, warnings).run()
}

class Bundler {
  /** By URL. */
  private files = new Map<string, Document>()
  /** The root's own schemas, and the start of a pointer to one of them. */
  private schemas: SchemaMap = {}
  private home: string
  /** The component's name for each schema from elsewhere, by its target's id. */
  private names = new Map<string, string>()
  private adopted = new Set<string>()
  private sites: Site[] = []
  /** By a file's URL. */
  private anchors = new Map<string, Map<string, string>>()
  private seen = new WeakSet<object>()

  constructor(private root: Document, private rootUrl: string, private sources: Sources, private warnings: Warnings) {
    this.files.set(rootUrl, root)
    this.home = root.swagger ? '#/definitions/' : '#/components/schemas/'
  }

  async run(): Promise<void> {
    await this.unfoldSections()
    this.schemas = ensureSchemas(this.root)
    this.reserveNames()
    this.collect({ root: this.root }, 'root', { kind: 'object', file: this.rootUrl, place: '#', trail: [] })

    const broken = new Map<Site, unknown>()
    // The list grows while it is worked through.
    for (const site of this.sites) {
      const target = await this.find(site).catch(error => void broken.set(site, error))
      if (!target) continue
      if (site.kind === 'schema' && NO_SCHEMA_RE.test(target.pointer)) {
        this.warnings.add('refToNoSchema', site.place, site.ref)
        site.replace(siblingsOf(site))
      }
      else if (this.isOwnComponent(target)) {
        if (site.ref !== target.pointer) repoint(site, target.pointer)
      }
      else if (site.kind === 'schema') {
        this.hoist(site, target)
      }
      else {
        this.inline(site, target)
      }
    }
    if (broken.size) this.dropUnused(broken)
  }

  /** A reference that leads nowhere stops the build only if an operation needs it. */
  private dropUnused(broken: Map<Site, unknown>): void {
    const used = usedPartsOf(this.root)
    for (const [site, error] of broken) {
      if (used.has(site.node)) throw error
      this.warnings.add('unusedBrokenRef', site.place, site.ref)
      site.replace(siblingsOf(site))
    }
  }

  /** A whole section may lie in another file. It becomes a reference for each of its members, so that pointers lead into it. */
  private async unfoldSections(): Promise<void> {
    const root = this.root as unknown as Node
    for (const name of ['components', 'definitions', 'parameters', 'responses']) await this.unfold(root, name, '#')
    for (const name in root.components ?? {}) await this.unfold(root.components as Node, name, '#/components')
  }

  private async unfold(parent: Node, key: string, place: string): Promise<void> {
    const trail: string[] = []
    for (let node = parent[key]; isReference(node); node = parent[key]) {
      const position: Position = { kind: 'objects', file: this.rootUrl, place: `${place}/${key}`, trail }
      const site: Site = { ...position, ref: node.$ref, node, replace() {} }
      const { url, id, node: section } = await this.find(site)
      if (trail.includes(id)) fail(site, 'leads back to itself.')
      trail.push(id)

      const pointTo = (name: string): Node => ({ $ref: `${id}/${encodeURIComponent(escapePointer(name))}` })
      const members = isReference(section)
        ? { $ref: new URL(section.$ref, url).href }
        : Object.fromEntries(Object.entries(section).map(([name, member]) => [name, absolute(member, url) ?? pointTo(name)]))
      parent[key] = { ...members, ...siblingsOf(site) }
    }
  }

  /** A component that only points to another file lends that file's schema its name. */
  private reserveNames(): void {
    for (const [name, schema] of Object.entries(this.schemas)) {
      if (!isReference(schema) || schema.$ref[0] === '#') continue
      const { href } = new URL(schema.$ref, this.rootUrl)
      this.names.set(href.includes('#') ? href : `${href}#`, name)
    }
  }

  /** Notes each reference in and below `parent[key]`. */
  private collect(parent: Node, key: string, position: Position): void {
    const node = parent[key]
    if (!isNode(node) || this.seen.has(node)) return
    this.seen.add(node)

    const replace = (value: Node): void => {
      parent[key] = value
    }
    if (typeof node.$ref === 'string') this.sites.push({ ...position, ref: node.$ref, node, replace })
    if (position.kind === 'schema') this.collectMapping(node, position)

    for (const name in node) {
      const kind = typeof node[name] === 'object' && kindOf(position.kind, name, node)
      if (kind) this.collect(node, name, { ...position, kind, place: `${position.place}/${escapePointer(name)}` })
    }
  }

  private collectMapping({ discriminator }: SchemaNode, position: Position): void {
    for (const [name, ref] of Object.entries(discriminator?.mapping || {})) {
      const replace = ({ $ref }: SchemaNode): void => {
        if ($ref) discriminator!.mapping![name] = $ref
        else Reflect.deleteProperty(discriminator!.mapping!, name)
      }
      if (MAPPED_REFERENCE_RE.test(ref)) this.sites.push({ ...position, ref, node: discriminator!, replace })
    }
  }

  private async find(site: Site): Promise<Target> {
    const [address = '', fragment = ''] = site.ref.split('#')
    const url = address ? new URL(address.replaceAll('\\', '/'), site.file).href : site.file
    const isAllowed = /^https?:/.test(url) || (url.startsWith('file:') && site.file.startsWith('file:'))
    if (!isAllowed) fail(site, 'is not allowed. Use an http(s) URL, or a file from a local schema.')

    const file = this.files.get(url) ?? await this.read(url, site)
    const isPointer = !fragment || fragment[0] === '/'
    if (!isPointer && !this.anchors.has(url)) this.anchors.set(url, anchorsOf(file))
    const pointer = isPointer ? `#${fragment}` : this.anchors.get(url)!.get(fragment)
    const node = pointer === undefined ? undefined : lookUp(file, pointer)
    if (node == null) fail(site, 'points to nothing. Correct it, or add what it points to.')
    return { url, pointer: pointer!, id: url + pointer, node: node as Node }
  }

  private async read(url: string, site: Site): Promise<Document> {
    const bytes = await this.sources.load(url)
      .catch(error => fail(site, `cannot be followed. ${error.message.split('\n')[0].replace(/^\S+ /, '')}`))
    const file = parseDocument(bytes, describeUrl(url))
    this.files.set(url, file)
    return file
  }

  private isOwnComponent({ url, pointer }: Target): boolean {
    return url === this.rootUrl && (this.root.swagger ? SWAGGER_COMPONENT_RE : COMPONENT_RE).test(pointer)
  }

  /** Makes the target a component, once, and points the site to that. */
  private hoist(site: Site, { url, pointer, id, node }: Target): void {
    const name = this.names.get(id) ?? freeName(this.schemas, id)
    this.names.set(id, name)
    if (!this.adopted.has(id)) {
      this.adopted.add(id)
      this.schemas[name] = url === this.rootUrl ? node : structuredClone(node)
      this.collect(this.schemas, name, { kind: 'schema', file: url, place: pointer, trail: [] })
    }

    const component = this.home + escapePointer(name)
    const isTheComponent = site.place === component && site.file === this.rootUrl
    if (!isTheComponent) repoint(site, component)
  }

  /** Puts a copy of the target in the site's place. */
  private inline(site: Site, { url, pointer, id, node }: Target): void {
    if (site.trail.includes(id)) fail(site, 'leads back to itself.')
    const value = { ...structuredClone(node), ...siblingsOf(site) }
    site.replace(value)

    const first = this.sites.length
    this.collect({ value }, 'value', { kind: site.kind, file: url, place: pointer, trail: [...site.trail, id] })
    // If the copy is a reference too, what that leads to belongs in the same place.
    if (isReference(value)) this.sites[first]!.replace = site.replace
  }
}

function ensureSchemas(root: Document): SchemaMap {
  if (root.swagger) {
    root.definitions ??= {}
    return root.definitions
  }
  root.components ??= {}
  root.components.schemas ??= {}
  return root.components.schemas
}

/** A node that is nothing but a reference, in a form that holds in any file. */
function absolute(node: unknown, file: string): Node | undefined {
  const isBare = isReference(node) && Object.keys(node).length === 1
  return isBare ? { $ref: new URL(node.$ref.replaceAll('\\', '/'), file).href } : undefined
}

function siblingsOf({ node }: Site): Node {
  const { $ref: _ref, ...siblings } = node
  return siblings
}

function repoint(site: Site, $ref: string): void {
  site.replace({ ...siblingsOf(site), $ref })
}

function fail({ file, place, ref }: Site, cause: string): never {
  throw new SchemaError(describeUrl(file), place, `its $ref "${ref}" ${cause}`)
}

function kindOf(kind: Kind, name: string, node: Node): Kind | undefined {
  if (kind === 'schemas') return 'schema'
  if (kind === 'objects' || Array.isArray(node)) return kind === 'schema' ? kind : 'object'
  if (DATA_RE.test(name)) return
  if (SCHEMA_MAPS.includes(name)) return 'schemas'
  if (kind === 'schema' || name === 'schema' || name === 'itemSchema') return 'schema'
  return OBJECT_MAPS.includes(name) ? 'objects' : 'object'
}

/** The last step of the pointer, or the name of the file. */
function freeName(schemas: SchemaMap, id: string): string {
  const base = id.replace(/(?:\.\w+)?#$/, '').split('/').at(-1)!.replace(/[^\w.-]+/g, '_')
  let name = base
  for (let count = 2; Object.hasOwn(schemas, name); count++) name = `${base}${count}`
  return name
}
