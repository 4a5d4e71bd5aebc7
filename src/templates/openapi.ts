import { genImport, genString, genTypeImport } from 'knitwork'
import { pascalCase } from 'scule'
import type { OperationSummary } from '../openapi/generate'
import { namesOf } from '../options/names'
import type { Wires } from '../runtime/openapi/styles'
import type { RuntimePath } from './bindings'

/** Data as code that no bundler's replacements can reach into. */
export function toCode(value: unknown): string {
  return `/* @__PURE__ */ JSON.parse(${toLiteral(JSON.stringify(value))})`
}

/** Bundlers replace expressions such as `process.dev` even inside strings, so the dots and spaces are escaped. */
function toLiteral(text: string): string {
  return JSON.stringify(text).replace(/[. ]/g, character => `\\x${character.charCodeAt(0).toString(16)}`)
}

export function wiresOf(operations: OperationSummary[]): Wires {
  const wires: Wires = Object.create(null)
  for (const { path, method, wire } of operations) {
    if (!wire) continue
    const key = withoutFirstSlash(path)
    wires[key] ??= {}
    wires[key][method.toUpperCase()] = wire
  }
  return wires
}

function withoutFirstSlash(path: string): string {
  return path.replace(/^\//, '')
}

/** The rules that `allow: 'schema'` stands for. */
export function allowRulesOf(operations: OperationSummary[]): string[] {
  return operations.map(({ method, path }) => `${method.toUpperCase()} ${toRulePath(path)}`)
}

/** Only a placeholder is a wildcard. A star or a space, which a rule would give a meaning, is escaped. */
function toRulePath(template: string): string {
  const escape = (character: string): string => `%${character.charCodeAt(0).toString(16).padStart(2, '0')}`
  const path = template.replace(/[?#].*/, '')
  return path.replace(/\{[^{}]*\}|[*\s]/g, found => found.length > 1 ? '{value}' : escape(found)) || '/'
}

/** The named requests in `#api-party/<id>`. */
export function operationBindings(
  id: string,
  operations: OperationSummary[],
  index: string,
  runtime: RuntimePath,
): string[] {
  return [
    genImport(runtime('requests/request'), [{ name: 'defineApiRequest', as: '$define' }]),
    genImport(index, [{ name: namesOf(id).client, as: '$$client' }]),
    ...operations.map(operationBinding),
  ]
}

function operationBinding({ name, path, method, wire }: OperationSummary): string {
  const options = [`name: ${genString(name)}`, `method: "${method.toUpperCase()}"`]
  if (wire) options.push(`"~wire": ${toCode(wire)}`)
  return `export const ${name} = /* @__PURE__ */ $define($$client, ${genString(path)}, { ${options.join(', ')} })`
}

export function operationDeclarations(id: string, operations: OperationSummary[], runtime: RuntimePath): string[] {
  const types = `../schemas/${id}.js`
  return [
    genTypeImport(runtime('openapi/types'), ['OperationRequest']),
    genTypeImport(types, ['paths']),
    `export type { paths, components, operations } from ${genString(types)}`,
    ...operations.flatMap(({ name, path, method, summary, deprecated }) => [
      toComment([summary, `\`${method.toUpperCase()} ${path}\``], deprecated ? ['@deprecated'] : []),
      `export declare const ${name}: OperationRequest<paths[${genString(path)}]["${method}"]>`,
    ]),
  ]
}

/** A schema's text can neither end the comment nor add a tag to it. */
function toComment(paragraphs: string[], tags: string[]): string {
  const escape = (text: string): string => text.replace(/\s+/g, ' ').replaceAll('*/', '*\\/').replaceAll('@', '\\@')
  const blocks = [...paragraphs.filter(Boolean).map(escape), ...tags]
  return `/**\n * ${blocks.join('\n *\n * ')}\n */`
}

/** Follows openapi-typescript's output. Written out, because the checker would otherwise work out every path for each call. */
export function routeDeclarations(operations: OperationSummary[]): string[] {
  const paths = [...new Set(operations.map(({ path }) => path))]
  const spellings = new Map([
    ...paths.map(path => [withoutFirstSlash(path), path] as const),
    ...paths.map(path => [path, path] as const),
  ])
  const members = [...spellings].map(([spelling, path]) => `  ${genString(spelling)}: paths[${genString(path)}]`)
  return ['export interface $Routes {', ...members, '}']
}

/** The types that `#api-party` exports for an endpoint. */
export function schemaTypeDeclarations(id: string): string[] {
  const name = pascalCase(id)
  const module = `import(${genString(`./schemas/${id}.js`)})`
  const routes = `${module}.$Routes`
  const models = `${module}.components["schemas"]`
  const methods = `${name}ApiMethods<Path>`
  const pathParameter = `Path extends keyof ${routes}`
  const methodParameter = `Method extends ${methods} | Uppercase<${methods}>`
  return [
    `export type ${name}ApiPaths = keyof ${module}.paths`,
    `export type ${name}ApiMethods<${pathParameter}> = MethodsOf<${routes}[Path]>`,
    `export type ${name}<${pathParameter}, ${methodParameter}> = OperationTypes<${routes}[Path], Method>`,
    `export type ${name}Model<Name extends keyof ${models}> = ${models}[Name]`,
  ]
}
