import { addVitePlugin } from '@nuxt/kit'
import { genString } from 'knitwork'
import type { RuntimePath } from '../templates/bindings'
import { toCode, wiresOf } from '../templates/openapi'
import { SCRIPT_RE } from './on-demand'
import type { Schemas } from './schemas'

const PATH_LITERAL_RE = /["'`]\/?([\w{][^"'`\s]*)(?=["'`])/g

const GENERATED_RE = /api-party\/|api-party%2F/

/** Gives each module of the browser's bundle the styles of the paths that it names. A typed call always names its path. */
export function injectWires(schemas: Schemas, runtime: RuntimePath): void {
  const tables = [...schemas]
    .map(([id, { operations }]) => [id, wiresOf(operations)] as const)
    .filter(([, wires]) => Object.keys(wires).length)
  if (!tables.length) return

  addVitePlugin({
    name: 'nuxt-partyline:wires',
    enforce: 'post',
    apply: 'build',
    transform(code, file, options) {
      if (options?.ssr || !mayMakeCalls(file, code, runtime)) return

      const named = new Set(Array.from(code.matchAll(PATH_LITERAL_RE), match => match[1]!))
      const calls = tables.flatMap(([id, wires]) => {
        const used = Object.entries(wires).filter(([path]) => named.has(path))
        return used.length ? `__registerWires(${genString(id)}, ${toCode(Object.fromEntries(used))});` : []
      })
      if (!calls.length) return

      const registrar = `import { registerWires as __registerWires } from ${genString(runtime('openapi/styles'))};`
      // On the first line, so that the source map stays right for all the others.
      return { code: registrar + calls.join('') + code, map: null }
    },
  })
}

function mayMakeCalls(file: string, code: string, runtime: RuntimePath): boolean {
  if (!SCRIPT_RE.test(file)) return false
  const isOurs = file.startsWith(runtime('')) || GENERATED_RE.test(file)
  const isUnrelatedPackage = file.includes('/node_modules/') && !code.includes('api-party')
  return !isOurs && !isUnrelatedPackage
}
