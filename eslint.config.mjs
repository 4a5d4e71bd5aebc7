import { readdirSync } from 'node:fs'
import { createConfigForNuxt } from '@nuxt/eslint-config/flat'

const SERVER = 'src/runtime/server'

/** The gateway's layers, from the top. A layer imports values only from itself and from those below it. */
const LAYERS = [
  ['route', 'callers'],
  ['registry.ts', 'pipeline.ts', 'features.ts', 'stages'],
  ['cache', 'auth', 'limits', 'hooks', 'sharing', 'watchers', 'mocks'],
  ['masking'],
  ['endpoint'],
  ['policy', 'dispatchers'],
  ['http', 'host.ts', 'log.ts', 'types.ts'],
]

const APP = 'src/runtime/composables'

/** The layers of the app's side, below the files that an app imports. Here types point down too. */
const APP_LAYERS = [['live', 'paging', 'forms'], ['views'], ['call'], ['replies'], ['nuxt']]

const NO_HOST = {
  regex: '^(?:h3|nitro|nitropack|#imports|#app)(?:/|$)|/hosts/',
  message: 'Only `server/hosts/` knows a host. Add what you need to `Host`. In the app, only `nuxt/app.ts` imports Nuxt.',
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

function pointDownInApp(layer, index) {
  const others = APP_LAYERS.slice(0, index + 1).flat()
  const top = readdirSync(new URL(APP, import.meta.url)).filter(name => name.endsWith('.ts')).map(name => name.slice(0, -3))
  const upward = { regex: `^(?:\\.\\./)+(?:${others.join('|')})/`, message: 'That is not a lower layer.' }
  const toTop = up => ({ regex: `^(?:\\.\\./){${up}}(?:${top.join('|')})$`, message: 'That is for apps to import.' })
  const framework = { regex: '^(?:vue|nuxt|#build|\\.\\./nuxt)(?:/|$)', message: 'Replies know neither Vue nor Nuxt.' }
  const patterns = [NO_HOST, upward, ...layer.includes('replies') ? [framework] : []]
  return [
    restrictImports(layer.map(name => `${APP}/${name}/*`), ...patterns, toTop(1)),
    restrictImports(layer.map(name => `${APP}/${name}/*/*`), ...patterns, toTop(2)),
  ]
}

/** The rule for imports does not see `import()`. */
const NO_DYNAMIC_IMPORT = { selector: 'ImportExpression, TSImportType', message: 'Import it statically, so that the layers hold.' }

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
  .append(...APP_LAYERS.flatMap(pointDownInApp))
  .append(restrictImports([`${APP}/nuxt/app.ts`], { regex: '^#app$' }))
  .append({ files: [`${APP}/**`], rules: { 'no-restricted-syntax': ['error', NO_DYNAMIC_IMPORT] } })
  .append(restrictImports([`${SERVER}/hosts/nitro3/**`], { regex: '^(?:h3|nitropack)(?:/|$)|/nitro2/' }))
  .append(restrictImports([`${SERVER}/hosts/nitro2/**`], { regex: '^nitro(?:/|$)|/nitro3/' }))
  .append({
    files: ['**/pages/**/*.vue', '**/app.vue', '**/variants/*.vue', 'bench/first-page/*/index.vue'],
    rules: { 'vue/multi-word-component-names': 'off' },
  })
  .append({
    // The manual shows these files, and is easier to read with an element on one line.
    files: ['test/fixtures/guide/**', 'test/install/apps/tools/**'],
    rules: { 'vue/max-attributes-per-line': 'off', 'vue/singleline-html-element-content-newline': 'off' },
  })
  .append({
    // Playwright's `innerText()` gives what a user sees, with its line breaks.
    files: ['test/**'],
    rules: { 'unicorn/prefer-dom-node-text-content': 'off' },
  })
