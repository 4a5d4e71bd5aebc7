import { createConfigForNuxt } from '@nuxt/eslint-config/flat'

const SERVER = 'src/runtime/server'

/** The gateway's layers, from the top. A layer imports values only from itself and from those below it. */
const LAYERS = [
  ['route', 'callers'],
  ['registry.ts', 'pipeline.ts', 'stages'],
  ['cache', 'auth', 'limits', 'hooks', 'sharing', 'watchers', 'mocks'],
  ['masking'],
  ['endpoint'],
  ['policy', 'dispatchers'],
  ['http', 'host.ts', 'log.ts', 'types.ts'],
]

const NO_HOST = {
  regex: '^(?:h3|nitro|nitropack|#imports)(?:/|$)|/hosts/',
  message: 'Only `server/hosts/` knows a host. Add what you need to `Host`.',
}

function restrictImports(files, ...patterns) {
  return { files, rules: { '@typescript-eslint/no-restricted-imports': ['error', { patterns }] } }
}

function pointDown(layer, index) {
  const files = layer.map(name => name.endsWith('.ts') ? `${SERVER}/${name}` : `${SERVER}/${name}/**`)
  const above = LAYERS.slice(0, index).flat().map(name => name.endsWith('.ts') ? `${name.slice(0, -3)}$` : `${name}/`)
  const upward = { regex: `^\\.\\.?/(?:${above.join('|') || '$'})`, allowTypeImports: true, message: 'That is a higher layer.' }
  return restrictImports(files, NO_HOST, upward)
}

export default createConfigForNuxt({ features: { tooling: true, stylistic: true } })
  .append({
    // A visitor or an API writes most of what our patterns read.
    rules: { 'regexp/no-super-linear-move': 'error' },
  })
  .append({
    files: ['src/**/*.ts'],
    rules: { '@typescript-eslint/explicit-module-boundary-types': 'error' },
  })
  .append({ ...restrictImports(['src/runtime/**'], NO_HOST), ignores: [`${SERVER}/hosts/**`] })
  .append(...LAYERS.map(pointDown))
  .append(restrictImports([`${SERVER}/hosts/nitro3/**`], { regex: '^(?:h3|nitropack)(?:/|$)|/nitro2/' }))
  .append(restrictImports([`${SERVER}/hosts/nitro2/**`], { regex: '^nitro(?:/|$)|/nitro3/' }))
  .append({
    files: ['**/pages/**/*.vue', '**/app.vue', '**/variants/*.vue'],
    rules: { 'vue/multi-word-component-names': 'off' },
  })
  .append({
    // Playwright's `innerText()` gives what a user sees, with its line breaks.
    files: ['test/**'],
    rules: { 'unicorn/prefer-dom-node-text-content': 'off' },
  })
