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
    if (wire) (wires[path.replace(/^\//, '')] ??= {})[method.toUpperCase()] = wire
  }
  return wires
}

/** The rules that `allow: 'schema'` stands for. */
export function allowRulesOf(operations: OperationSummary[]): string[] {
  return operations.map(({ method, path }) => `${method.toUpperCase()} ${path.replace(/[?#].*/, '').replace(/\{[^{}]*\}|[*\s]/g, found => found.length > 1 ? '{value}' : `%${found.charCodeAt(0).toString(16).padStart(2, '0')}`) || '/'}`)
}

/** The named requests in `#api-party/<id>`. */
export function operationBindings(id: string, operations: OperationSummary[], index: string, runtime: RuntimePath): string[] {
  return [
    genImport(runtime('requests/request'), [{ name: 'defineApiRequest', as: '$define' }]),
    genImport(index, [{ name: namesOf(id).client, as: '$$client' }]),
    ...operations.map(({ name, path, method, wire }) =>
      `export const ${name} = /* @__PURE__ */ $define($$client, ${genString(path)}, { name: ${genString(name)}, method: "${method.toUpperCase()}"${wire ? `, "~wire": ${toCode(wire)}` : ''} })`),
  ]
}

export function operationDeclarations(id: string, operations: OperationSummary[], runtime: RuntimePath): string[] {
  const types = `../schemas/${id}.js`
  return [
    genTypeImport(runtime('openapi/types'), ['OperationRequest']),
    genTypeImport(types, ['paths']),
    `export type { paths, components, operations } from ${genString(types)}`,
    ...operations.flatMap(({ name, path, method, summary, deprecated }) => [
      toComment([summary, `\`${method.toUpperCase()} ${path}\``], deprecated),
      `export declare const ${name}: OperationRequest<paths[${genString(path)}]["${method}"]>`,
    ]),
  ]
}

/** A schema's text can neither end the comment nor add a tag to it. */
function toComment(paragraphs: string[], deprecated: boolean): string {
  const text = paragraphs.filter(Boolean).map(paragraph => paragraph.replace(/\s+/g, ' ').replaceAll('*/', '*\\/').replaceAll('@', '\\@'))
  return `/**\n * ${[...text, ...deprecated ? ['@deprecated'] : []].join('\n *\n * ')}\n */`
}

/** Follows openapi-typescript's output. Written out, because the checker would otherwise work out every path for each call. */
export function routeDeclarations(operations: OperationSummary[]): string[] {
  const paths = [...new Set(operations.map(({ path }) => path))]
  const spellings = new Map([...paths.map(path => [path.replace(/^\//, ''), path] as const), ...paths.map(path => [path, path] as const)])
  return ['export interface $Routes {', ...[...spellings].map(([spelling, path]) => `  ${genString(spelling)}: paths[${genString(path)}]`), '}']
}

/** The types that `#api-party` exports for an endpoint. */
export function schemaTypeDeclarations(id: string): string[] {
  const name = pascalCase(id)
  const module = `import(${genString(`./schemas/${id}.js`)})`
  return [
    `export type ${name}ApiPaths = keyof ${module}.paths`,
    `export type ${name}ApiMethods<Path extends keyof ${module}.$Routes> = MethodsOf<${module}.$Routes[Path]>`,
    `export type ${name}<Path extends keyof ${module}.$Routes, Method extends ${name}ApiMethods<Path> | Uppercase<${name}ApiMethods<Path>>> = OperationTypes<${module}.$Routes[Path], Method>`,
    `export type ${name}Model<Name extends keyof ${module}.components["schemas"]> = ${module}.components["schemas"][Name]`,
  ]
}
