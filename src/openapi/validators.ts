import { createRequire } from 'node:module'
import { fileURLToPath } from 'node:url'
import { RUNTIME_URL } from '../runtime/location'
import { essenceOf, isFormType, isJsonType } from '../runtime/shared/media-type'
import { Compiler } from './compiler'
import { escapePointer, SchemaError } from './document'
import { formFieldsOf } from './fields'
import type { DescribedField, Fields } from './fields'
import type { Document, MediaNode } from './nodes'
import type { Operation } from './operations'
import { closureOf, isFile } from './schemas'
import type { Problem, Warnings } from './warnings'

interface Settings {
  location: string
  checksFormats: boolean
  warnings: Warnings
  fieldsOf: (operation: Operation) => Fields
}

const STRING = String.raw`"(?:[^"\\]|\\.)*"`

/** A string, or the two fields of Ajv's errors that nobody reads. */
const TOKEN_RE = new RegExp(`schemaPath:${STRING},keyword:${STRING},|${STRING}`, 'g')

/** A module that exports the checks of every operation. They are compiled here, so the server needs no `eval`. */
export function generateValidators(document: Document, operations: Operation[], settings: Settings): string {
  const writer = new Writer(document, settings)
  const entries = operations.map((operation) => {
    try {
      return writer.operation(operation)
    }
    catch (error) {
      throw new SchemaError(settings.location, placeOf(operation), `${(error as Error).message}.`)
    }
  })

  const importFrom = (name: string, file: string): string =>
    `import { ${name} } from ${JSON.stringify(fileURLToPath(new URL(`openapi/${file}`, RUNTIME_URL)))}`
  const [imports, body] = toImports([
    'const boundedFormats = boundFormats(require("ajv-formats/dist/formats").fullFormats)',
    ...writer.declarations(),
    `export default [\n${entries.join('\n')}\n]\n`,
  ].join('\n'))
  return [importFrom('boundFormats', 'formats'), importFrom('toRegExp', 'patterns'), ...imports, tidy(body)].join('\n')
}

function placeOf({ path, method }: Operation): string {
  return `#/paths/${escapePointer(path)}/${method}`
}

class Writer {
  private compilers: Record<'text' | 'quick' | 'thorough', Compiler>
  /** By its code, the variable for each field. */
  private fieldNames = new Map<string, string>()
  private place = ''

  constructor(private document: Document, private settings: Settings) {
    const { checksFormats, warnings } = settings
    const warn = (problem: Problem, what: string): void => warnings.add(problem, this.place, what, what)
    const common = { document, checksFormats, warn, isText: false, allErrors: true }
    this.compilers = {
      text: new Compiler('text', { ...common, isText: true }),
      quick: new Compiler('quick', { ...common, allErrors: false }),
      thorough: new Compiler('thorough', common),
    }
  }

  declarations(): string[] {
    const functions = Object.values(this.compilers).map(compiler => compiler.write())
    return [...functions, ...[...this.fieldNames].map(([code, name]) => `const ${name} = ${code}`)]
  }

  operation(operation: Operation): string {
    this.place = placeOf(operation)
    const { path, query } = this.settings.fieldsOf(operation)
    const members = [
      `method: "${operation.method.toUpperCase()}"`,
      `template: ${JSON.stringify(operation.path)}`,
      path.length && `path: ${this.fields(path)}`,
      query.length && `query: ${this.fields(query)}`,
      operation.body?.content && `body: ${this.body(operation)}`,
    ]
    return `{ ${members.filter(Boolean).join(', ')} },`
  }

  private fields(fields: DescribedField[]): string {
    const open = fields.filter(field => field.isOpen).map(({ name }) => name)
    if (open.length > 1) this.settings.warnings.add('openObjects', this.place, open)
    return `[${fields.map(field => this.field(field)).join(', ')}]`
  }

  private field({ schema, isUsual: _isUsual, ...field }: DescribedField): string {
    const { text, thorough } = this.compilers
    const exact = field.style === 'json' ? `, exact: ${thorough.add(schema)}` : ''
    const code = `{ ...${JSON.stringify(field)}, check: ${text.add(schema)}${exact} }`
    if (!this.fieldNames.has(code)) this.fieldNames.set(code, `field${this.fieldNames.size}`)
    return this.fieldNames.get(code)!
  }

  private body({ body }: Operation): string {
    const types = Object.entries(body!.content!)
      .map(([type, media]) => `[${JSON.stringify(essenceOf(type))}]: { ${this.media(type, media ?? {})} }`)
    // With no type at all, nothing is said of the body.
    return `{ required: ${!!body!.required}, types: { ${types.join(', ') || '"*/*": {}'} } }`
  }

  private media(type: string, media: MediaNode): string {
    const { document, compilers: { quick, thorough } } = this
    const { schema } = media
    if (schema === undefined || closureOf(document, schema).some(isFile)) return ''
    if (isFormType(type)) return `fields: ${this.fields(formFieldsOf(document, media))}`

    const mayBeJson = isJsonType(type) || /^(?:\*|application)\/\*$/.test(essenceOf(type))
    return mayBeJson ? `quick: ${quick.add(schema)}, thorough: ${thorough.add(schema)}` : ''
  }
}

/** Nitro replaces text such as `typeof window` and `process.dev` even within strings, so those are spelled with escapes. */
function tidy(code: string): string {
  const escape = (character: string): string => `\\x${character.charCodeAt(0).toString(16)}`
  return code.replace(TOKEN_RE, token => token[0] === '"' ? token.replace(/\.|(?<=typeof) |_(?=_)/g, escape) : '')
}

/** Ajv's code asks for a few helpers with `require`. In the same text from a schema, the quotes are escaped. */
function toImports(code: string): [imports: string[], rest: string] {
  const helpers: string[] = []
  const body = code.replace(/require\("(ajv(?:-formats)?\/dist\/[\w/]+)"\)/g, (_match, helper: string) => {
    if (!helpers.includes(helper)) helpers.push(helper)
    return `helper${helpers.indexOf(helper)}`
  })
  const { resolve } = createRequire(import.meta.url)
  // Bundlers and Node disagree on what the default export of such a module is.
  const imports = helpers.flatMap((helper, index) => [
    `import * as module${index} from ${JSON.stringify(resolve(helper))}`,
    `const helper${index} = module${index}.default?.__esModule ? module${index}.default : module${index}`,
  ])
  return [imports, body]
}
