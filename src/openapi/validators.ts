import { createRequire } from 'node:module'
import { fileURLToPath } from 'node:url'
import { _, Name } from 'ajv'
import type { KeywordCxt, Options } from 'ajv'
import { Ajv2020 } from 'ajv/dist/2020.js'
import standalone from 'ajv/dist/standalone/index.js'
import { fullFormats } from 'ajv-formats/dist/formats.js'
import { RUNTIME_URL } from '../runtime/location'
import { boundFormats } from '../runtime/openapi/formats'
import type { Parameter } from '../runtime/openapi/parameters'
import { essenceOf, isJsonType } from '../runtime/shared/media-type'
import { deref, escapePointer, lookUp, SchemaError } from './document'
import { toJsonSchema } from './json-schema'
import type { Document, ParameterNode, SchemaNode } from './nodes'
import { shapesOf } from './operations'
import type { Operation } from './operations'
import { styleOf } from './wires'

/** Collects schemas, and writes a function for each. */
interface Compiler {
  /** Returns the expression for the schema's check. */
  add: (schema: SchemaNode) => string
  /** The statement that declares all the checks. */
  write: () => string
}

type Compilers = Record<'parameters' | 'quick' | 'thorough', Compiler>

/** Its checks are called on a `Checking`, which keeps their work in bounds. */
function createAjv(options: Options): Ajv2020 {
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
  ajv.addKeyword({ keyword: 'remembered', before: '$ref', code: writeRemembered })
  ajv.addKeyword({ keyword: 'budgeted', before: '$ref', code: writeBudgeted })
  ajv.removeKeyword('uniqueItems').addKeyword({
    keyword: 'uniqueItems',
    type: 'array',
    error: { message: 'must NOT have duplicate items' },
    code: cxt => cxt.schema && cxt.fail(_`this.hasDuplicates(${cxt.data})`),
  })
  return ajv
}

function writeRemembered({ gen, data, it }: KeywordCxt): void {
  const checkOnce = _`this.checkOnce(${it.validateName}, ${data}, arguments[1])`
  gen.if(_`this.intercepts(${data})`, () => gen.return(checkOnce))
}

function writeBudgeted({ gen }: KeywordCxt): void {
  gen.code(_`this.follow(${new Name('errors')})`)
}

function createCompiler(variable: string, document: Document, options: Options): Compiler {
  const ajv = createAjv(options)
  const ids = new Map<string, string>()
  const names: Record<string, string> = {}

  function toId(ref: string): string {
    if (!ids.has(ref)) {
      const id = `component${ids.size}`
      ids.set(ref, id)
      const schema = toJsonSchema(document, lookUp(document, ref), toId)
      const hasReferences = JSON.stringify(schema).includes('"$ref"')
      ajv.addSchema(hasReferences ? { ...schema as object, remembered: true } : schema, id)
    }
    return ids.get(ref)!
  }

  return {
    add(schema) {
      const name = `check${Object.keys(names).length}`
      const converted = toJsonSchema(document, schema, toId)
      names[name] = name
      ajv.addSchema(converted, name)
      // Compiled at once, so that a fault is reported with its operation.
      ajv.getSchema(name)
      return `${variable}.${name}`
    },
    write() {
      const code = standalone(ajv, names)
      return `const ${variable} = /* @__PURE__ */ ((exports) => {\n${code}\nreturn exports\n})({})`
    },
  }
}

/** A module that exports the checks of every operation. They are compiled here, so the server needs no `eval`. */
export function generateValidators(document: Document, operations: Operation[], location: string): string {
  const compilers: Compilers = {
    // A URL holds only text.
    parameters: createCompiler('parameters', document, { allErrors: true, coerceTypes: true }),
    quick: createCompiler('quick', document, {}),
    thorough: createCompiler('thorough', document, { allErrors: true }),
  }

  const entries = operations.map((operation) => {
    try {
      return writeOperation(document, operation, compilers)
    }
    catch (error) {
      const place = `#/paths/${escapePointer(operation.path)}/${operation.method}`
      throw new SchemaError(location, place, `${(error as Error).message}.`)
    }
  })
  const functions = Object.values(compilers).map(compiler => compiler.write()).join('\n')
  const formats = [
    `import { boundFormats } from ${JSON.stringify(fileURLToPath(new URL('openapi/formats', RUNTIME_URL)))}`,
    'const boundedFormats = boundFormats(require("ajv-formats/dist/formats").fullFormats)',
  ]
  return `${toImports([...formats, functions].join('\n'))}\nexport default [\n${entries.join('\n')}\n]\n`
}

function writeOperation(document: Document, operation: Operation, compilers: Compilers): string {
  const parametersIn = (place: string): ParameterNode[] => operation.parameters.filter(node => node.in === place)
  const fields = [
    `method: "${operation.method.toUpperCase()}"`,
    `template: ${JSON.stringify(operation.path)}`,
    `path: ${writeParameters(document, parametersIn('path'), compilers.parameters)}`,
    `query: ${writeParameters(document, parametersIn('query'), compilers.parameters)}`,
    `body: ${writeBody(operation, compilers)}`,
  ]
  return `{ ${fields.join(', ')} },`
}

function writeParameters(document: Document, parameters: ParameterNode[], compiler: Compiler): string {
  if (!parameters.length) return 'undefined'

  const described = parameters.map(parameter => describeParameter(document, parameter))
  const properties = Object.fromEntries(parameters.map(parameter => [parameter.name, schemaOf(parameter)]))
  const required = parameters.filter(parameter => parameter.required).map(({ name }) => name)
  const check = compiler.add({ type: 'object', properties, required })
  return `{ parameters: ${JSON.stringify(described)}, check: ${check} }`
}

function describeParameter(document: Document, parameter: ParameterNode): Parameter {
  const [shape] = shapesOf(document, parameter.schema)
  const keys = Object.keys(deref(document, parameter.schema)?.properties ?? {})
  return { name: parameter.name, style: styleOf(parameter), shape, keys: keys.length ? keys : undefined }
}

function schemaOf({ schema, content }: ParameterNode): SchemaNode | undefined {
  return schema ?? Object.values(content ?? {})[0]?.schema
}

function writeBody({ body }: Operation, { quick, thorough }: Compilers): string {
  if (!body?.content) return 'undefined'

  const types = Object.entries(body.content).map(([type, media]) => {
    const schema = isJsonType(type) && media?.schema
    const checks = schema ? `, quick: ${quick.add(schema)}, thorough: ${thorough.add(schema)}` : ''
    return `{ type: ${JSON.stringify(essenceOf(type))}${checks} }`
  })
  return `{ required: ${!!body.required}, types: [${types.join(', ')}] }`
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
  const imports = helpers.flatMap((helper, index) => [
    `import * as module${index} from ${JSON.stringify(resolve(helper))}`,
    `const helper${index} = module${index}.default?.__esModule ? module${index}.default : module${index}`,
  ])
  return [...imports, body].join('\n')
}
