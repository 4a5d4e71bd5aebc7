import { _, Name, str } from 'ajv'
import type { KeywordCxt } from 'ajv'
import { Ajv2020 } from 'ajv/dist/2020.js'
import standalone from 'ajv/dist/standalone/index.js'
import { fullFormats } from 'ajv-formats/dist/formats.js'
import { boundFormats } from '../runtime/openapi/formats'
import { toRegExp } from '../runtime/openapi/patterns'
import { Converter } from './json-schema'
import type { Converting, JsonSchema } from './json-schema'
import type { SchemaNode } from './nodes'

type Settings = Omit<Converting, 'share'> & { allErrors: boolean }

/** Collects schemas, and writes a function for each. Equal ones share theirs. */
export class Compiler {
  private ajv: Ajv2020
  private converter: Converter
  /** By the key that it is shared under, each schema's id. */
  private ids = new Map<string, string>()
  private exported: Record<string, string> = {}

  constructor(private variable: string, settings: Settings) {
    this.ajv = createAjv(settings.allErrors)
    this.converter = new Converter({ ...settings, share: (key, make) => ({ $ref: this.idOf(key, make), budgeted: true }) })
  }

  /** Returns the expression for the schema's check. */
  add(schema: SchemaNode | undefined): string {
    const converted = this.converter.value(schema)
    const id = this.idOf(JSON.stringify(converted), () => converted)
    this.exported[id] = id
    // Compiled at once, so that a fault is reported with its operation.
    this.ajv.getSchema(id)
    return `${this.variable}.${id}`
  }

  /** The statement that declares all the checks. */
  write(): string {
    const code = standalone(this.ajv, this.exported)
    return `const ${this.variable} = /* @__PURE__ */ ((exports) => {\n${code}\nreturn exports\n})({})`
  }

  private idOf(key: string, make: () => JsonSchema): string {
    if (!this.ids.has(key)) {
      const id = `s${this.ids.size}`
      this.ids.set(key, id)
      const schema = make()
      // Only a component can be reached again from within itself.
      const mayRecur = key.startsWith('#') && JSON.stringify(schema).includes('"$ref"')
      const marks = mayRecur ? { remembered: true } : {}
      this.ajv.addSchema(typeof schema === 'boolean' ? { allOf: [schema] } : { ...schema, ...marks }, id)
    }
    return this.ids.get(key)!
  }
}

/** Its checks are called on a `Checking`, which keeps their work in bounds. */
function createAjv(allErrors: boolean): Ajv2020 {
  const regExp = Object.assign((pattern: string) => toRegExp(pattern)!, { code: 'toRegExp' })
  const ajv = new Ajv2020({
    strict: false,
    logger: false,
    validateSchema: false,
    inlineRefs: false,
    passContext: true,
    // Else every object would have a `constructor`.
    ownProperties: true,
    allErrors,
    formats: boundFormats(fullFormats),
    code: { source: true, formats: _`boundedFormats`, regExp },
  })
  ajv.addKeyword({ keyword: 'read', before: '$ref', code: writeRead })
  ajv.addKeyword({ keyword: 'remembered', before: '$ref', code: writeRemembered })
  ajv.addKeyword({ keyword: 'budgeted', before: '$ref', code: writeBudgeted })
  ajv.removeKeyword('uniqueItems').addKeyword({
    keyword: 'uniqueItems',
    type: 'array',
    error: { message: 'must NOT have duplicate items' },
    code: cxt => cxt.schema && cxt.fail(_`this.hasDuplicates(${cxt.data})`),
  })
  ajv.removeKeyword('multipleOf').addKeyword({
    keyword: 'multipleOf',
    type: 'number',
    error: { message: ({ schemaCode }) => str`must be multiple of ${schemaCode}` },
    code: cxt => cxt.pass(_`this.isMultiple(${cxt.data}, ${cxt.schemaCode})`),
  })
  return ajv
}

function writeRead({ gen, data, schema }: KeywordCxt): void {
  gen.assign(data, _`this.read(${schema}, ${data})`)
}

function writeRemembered({ gen, data, it }: KeywordCxt): void {
  const checkOnce = _`this.checkOnce(${it.validateName}, ${data}, arguments[1])`
  gen.if(_`this.intercepts(${data})`, () => gen.return(checkOnce))
}

function writeBudgeted({ gen }: KeywordCxt): void {
  gen.code(_`this.follow(${new Name('errors')})`)
}
