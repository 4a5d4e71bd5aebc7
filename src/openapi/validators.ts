import { createRequire } from 'node:module'
import { _ } from 'ajv'
import { Ajv2020 } from 'ajv/dist/2020.js'
import standalone from 'ajv/dist/standalone/index.js'
import formats from 'ajv-formats'
import type { Parameter } from '../runtime/openapi/validation'
import type { Untyped } from '../runtime/shared/types'
import { deref, escapePointer, lookUp, SchemaError } from './document'
import type { Document } from './document'
import { toJsonSchema } from './json-schema'
import { isJsonType, shapesOf } from './operations'
import type { Operation } from './operations'
import { styleOf } from './wires'

/** Collects schemas, and writes a function for each. */
function createCompiler(document: Document, options: object): { add: (schema: Untyped) => string, write: () => string } {
  const ajv = new Ajv2020({ strict: false, logger: false, validateSchema: false, inlineRefs: false, code: { source: true, formats: _`require("ajv-formats/dist/formats").fullFormats` }, ...options })
  const ids = new Map<string, string>()
  const names: Record<string, string> = {}
  ;(formats as Untyped)(ajv, { keywords: false })

  function toId(ref: string): string {
    if (!ids.has(ref)) {
      const id = `component${ids.size}`
      ids.set(ref, id)
      ajv.addSchema(toJsonSchema(document, lookUp(document, ref), toId), id)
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
      return `{ type: ${JSON.stringify(type.split(';')[0]!.trim().toLowerCase())}${checks} }`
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
  return `${toImports(functions)}\nexport default [\n${entries.join('\n')}\n]\n`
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
