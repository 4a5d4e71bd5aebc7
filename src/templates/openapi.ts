import { genImport, genString, genTypeImport } from 'knitwork'
import { pascalCase } from 'scule'
import type { OperationSummary } from '../openapi/generate'
import { namesOf } from '../options/names'
import type { AllowOption } from '../options/resolve'
import type { OperationFacts } from '../runtime/openapi/description'
import type { RuntimePath } from './bindings'
import { toTextCode } from './text'

function withoutFirstSlash(path: string): string {
  return path.replace(/^\//, '')
}

/** What the proxy is told of the operations. */
export function factsOf(operations: OperationSummary[], listedIn: AllowOption[]): OperationFacts[] {
  return operations.map(({ method, path, accept, jsonType, declared }) => ({
    method: method.toUpperCase(),
    template: path,
    accept,
    jsonType,
    headers: listedIn.includes('allowHeaders') ? declared.headers : undefined,
    keys: listedIn.includes('allowQuery') ? declared.keys : undefined,
  }))
}

/** The rules that `allow: 'schema'` stands for. */
export function allowRulesOf(operations: OperationSummary[]): string[] {
  return operations.map(({ method, path }) => `${method.toUpperCase()} ${toRulePath(path)}`)
}

/** Only a placeholder is a wildcard. A star or a space, which a rule would give a meaning, is escaped. */
export function toRulePath(template: string, rename: (name: string) => string = () => 'value'): string {
  const escape = (character: string): string => `%${character.charCodeAt(0).toString(16).padStart(2, '0')}`
  const path = template.replace(/[?#].*/, '')
  return path.replace(/\{[^{}]*\}|[*\s]/g, found => found.length > 1 ? `{${rename(found.slice(1, -1))}}` : escape(found)) || '/'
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

function operationBinding({ name, path, method }: OperationSummary): string {
  const options = `{ name: ${genString(name)}, method: "${method.toUpperCase()}" }`
  return `export const ${name} = /* @__PURE__ */ $define($$client, ${toTextCode(path)}, ${options})`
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
