import { createConfigForNuxt } from '@nuxt/eslint-config/flat'

export default createConfigForNuxt({ features: { tooling: true, stylistic: true } })
  .append({
    // A visitor or an API writes most of what our patterns read.
    rules: { 'regexp/no-super-linear-move': 'error' },
  })
  .append({
    files: ['src/**/*.ts'],
    rules: { '@typescript-eslint/explicit-module-boundary-types': 'error' },
  })
  .append({
    files: ['**/pages/**/*.vue', '**/app.vue', '**/variants/*.vue'],
    rules: { 'vue/multi-word-component-names': 'off' },
  })
  .append({
    // Playwright's `innerText()` gives what a user sees, with its line breaks.
    files: ['test/**'],
    rules: { 'unicorn/prefer-dom-node-text-content': 'off' },
  })
