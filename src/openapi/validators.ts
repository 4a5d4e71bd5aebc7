import { createRequire } from 'node:module'
import { fileURLToPath } from 'node:url'
import { _, Name } from 'ajv'
import { Ajv2020 } from 'ajv/dist/2020.js'
import standalone from 'ajv/dist/standalone/index.js'
import { fullFormats } from 'ajv-formats/dist/formats.js'
import { RUNTIME_URL } from '../runtime/location'
import { boundFormats } from '../runtime/openapi/formats'
import type { Parameter } from '../runtime/openapi/parameters'
import { essenceOf, isJsonType } from '../runtime/shared/media-type'
import type { Untyped } from '../runtime/shared/types'
import { deref, escapePointer, lookUp, SchemaError } from './document'
import type { Document } from './document'
import { toJsonSchema } from './json-schema'
import { shapesOf } from './operations'
import type { Operation } from './operations'
import { styleOf } from './wires'

/** Its checks are called on a `Checking`, which keeps their work in bounds. */
function createAjv(options: object): Ajv2020 {
  const ajv = new Ajv2020({
    strict: false,
    logger: false,
    validateSchema: false,
    inlineRefs: false,
    passContext: true,
    formats: boundFormats(fullFormats),
    code: { source: true, formats: _`boundedFormats` },
    ...options,
  })
  ajv.addKeyword({
    keyword: 'remembered',
    before: '$ref',
    code: ({ gen, data, it }) => void gen.if(_`this.intercepts(${data})`, () => gen.return(_`this.checkOnce(${it.validateName}, ${data}, arguments[1])`)),
  })
  ajv.addKeyword({ keyword: 'budgeted', before: '$ref', code: ({ gen }) => void gen.code(_`this.follow(${new Name('errors')})`) })
  ajv.removeKeyword('uniqueItems').addKeyword({
    keyword: 'uniqueItems',
    type: 'array',
    error: { message: 'must NOT have duplicate items' },
    code: cxt => cxt.schema && cxt.fail(_`this.hasDuplicates(${cxt.data})`),
  })
  return ajv
}

/** Collects schemas, and writes a function for each. */
function createCompiler(document: Document, options: object): { add: (schema: Untyped) => string, write: () => string } {
  const ajv = createAjv(options)
  const ids = new Map<string, string>()
  const names: Record<string, string> = {}

  function toId(ref: string): string {
    if (!ids.has(ref)) {
      const id = `component${ids.size}`
      ids.set(ref, id)
      const schema = toJsonSchema(document, lookUp(document, ref), toId)
      ajv.addSchema(JSON.stringify(schema).includes('"$ref"') ? { ...schema, remembered: true } : schema, id)
    }
    return ids.get(ref)!
  }

  return {
    add(schema) {
      const name = `check${Object.keys(names).length}`
      ajv.addSchema(toJsonSchema(document, schema, toId), names[name] = name).getSchema(name)
      return name
    },
    write: () => `/* @__PURE__ */ ((exports) => {\n${(standalone as Untyped)(ajv, names)}\nreturn exports\n})({})`,
  }
}

/** A module that exports the checks of every operation. They are compiled here, so the server needs no `eval`. */
export function generateValidators(document: Document, operations: Operation[], location: string): string {
  const compilers = {
    // A URL holds only text.
    parameters: createCompiler(document, { allErrors: true, coerceTypes: true }),
    quick: createCompiler(document, {}),
    thorough: createCompiler(document, { allErrors: true }),
  }
  const compile = (compiler: keyof typeof compilers, schema: Untyped): string => `${compiler}.${compilers[compiler].add(schema)}`

  function describeParameters({ parameters }: Operation, place: string): string {
    const own = parameters.filter(parameter => parameter.in === place)
    const described = own.map((parameter): Parameter => {
      const shapes = shapesOf(document, parameter.schema)
      const keys = Object.keys(deref(document, parameter.schema)?.properties ?? {})
      return { name: parameter.name, style: styleOf(parameter), shape: shapes[0] as Parameter['shape'], keys: keys.length ? keys : undefined }
    })
    const properties = Object.fromEntries(own.map(({ name, schema, content }) => [name, schema ?? Object.values<Untyped>(content ?? {})[0]?.schema]))
    const required = own.filter(parameter => parameter.required).map(({ name }) => name)
    return own.length ? `{ parameters: ${JSON.stringify(described)}, check: ${compile('parameters', { type: 'object', properties, required })} }` : 'undefined'
  }

  function describeBody({ body }: Operation): string {
    if (!body?.content) return 'undefined'
    const types = Object.entries<Untyped>(body.content).map(([type, media]) => {
      const checks = isJsonType(type) && media?.schema ? `, quick: ${compile('quick', media.schema)}, thorough: ${compile('thorough', media.schema)}` : ''
      return `{ type: ${JSON.stringify(essenceOf(type))}${checks} }`
    })
    return `{ required: ${!!body.required}, types: [${types.join(', ')}] }`
  }

  const entries = operations.map((operation) => {
    const { method, path } = operation
    try {
      return `{ method: "${method.toUpperCase()}", template: ${JSON.stringify(path)}, path: ${describeParameters(operation, 'path')}, query: ${describeParameters(operation, 'query')}, body: ${describeBody(operation)} },`
    }
    catch (error) {
      throw new SchemaError(location, `#/paths/${escapePointer(path)}/${method}`, `${(error as Error).message}.`)
    }
  })
  const functions = Object.entries(compilers).map(([name, compiler]) => `const ${name} = ${compiler.write()}`).join('\n')
  const formats = [
    `import { boundFormats } from ${JSON.stringify(fileURLToPath(new URL('openapi/formats', RUNTIME_URL)))}`,
    'const boundedFormats = boundFormats(require("ajv-formats/dist/formats").fullFormats)',
  ]
  return `${toImports([...formats, functions].join('\n'))}\nexport default [\n${entries.join('\n')}\n]\n`
}

/** Ajv's code asks for a few helpers with `require`. In the same text from a schema, the quotes are escaped. */
function toImports(code: string): string {
  const helpers: string[] = []
  const body = code.replace(/require\("(ajv(?:-formats)?\/dist\/[\w/]+)"\)/g, (_match, helper: string) => {
    if (!helpers.includes(helper)) helpers.push(helper)
    return `helper${helpers.indexOf(helper)}`
  })
  const { resolve } = createRequire(import.meta.url)
  // Bundlers and Node disagree on what the default export of such a module is.
  const imports = helpers.map((helper, index) => `import * as module${index} from ${JSON.stringify(resolve(helper))}\n`
    + `const helper${index} = module${index}.default?.__esModule ? module${index}.default : module${index}`)
  return [...imports, body].join('\n')
}
