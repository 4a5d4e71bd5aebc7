import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { expect, it, onTestFinished } from 'vitest'
import { startApi } from '../support/api'
import { launchBrowser, openPage } from '../support/browser'
import { ROOT, run } from '../support/build'
import { startBuilt } from '../support/server'

const readJson = file => JSON.parse(readFileSync(join(ROOT, file), 'utf8'))
const versionOf = name => `${name}@${readJson(`node_modules/${name}/package.json`).version}`

const APP = `<script setup lang="ts">
const { data, refresh } = await useShopData<{ count: number }>('posts/1')
// @ts-expect-error The data is typed.
data.value?.missing
</script>

<template><button @click="refresh()">{{ data?.count }}</button></template>`

it('the packed module works in an app outside the checkout', { timeout: 900_000 }, async () => {
  const cwd = mkdtempSync(join(tmpdir(), 'partyline-app-'))
  onTestFinished(() => rmSync(cwd, { recursive: true, force: true }))
  await run('npm', ['pack', '--pack-destination', cwd], ROOT)

  const files = {
    'package.json': '{ "private": true, "type": "module" }',
    'tsconfig.json': '{ "extends": "./.nuxt/tsconfig.json" }',
    'nuxt.config.ts': 'export default defineNuxtConfig({ modules: [\'nuxt-partyline\'], compatibilityDate: \'2026-01-01\', apiParty: { endpoints: { shop: { token: \'secret\', cache: true } } } })',
    'app.vue': APP,
  }
  for (const [name, content] of Object.entries(files)) writeFileSync(join(cwd, name), content)
  await run('npm', ['install', '--prefer-offline', `./nuxt-partyline-${readJson('package.json').version}.tgz`, ...['nuxt', 'typescript', 'vue-tsc'].map(versionOf)], cwd)
  expect(existsSync(join(cwd, 'node_modules/openapi-typescript'))).toBe(false)

  await run('npx', ['nuxt', 'prepare'], cwd)
  await run('npx', ['vue-tsc', '--noEmit'], cwd)
  await run('npx', ['nuxt', 'build'], cwd)
  // What was built must stand alone.
  rmSync(join(cwd, 'node_modules'), { recursive: true })

  const api = await startApi()
  const [app, browser] = await Promise.all([startBuilt(join(cwd, '.output'), { NUXT_API_PARTY_ENDPOINTS_SHOP_URL: api.url }), launchBrowser()])
  onTestFinished(() => Promise.all([app, browser, api].map(part => part.close())))

  const page = await openPage(browser, app.origin)
  expect(await page.text('button')).toBe('1')
  await page.click('button')
  await expect.poll(() => page.text('button')).toBe('2')
  expect(api.calls.map(call => call.headers.authorization)).toEqual(['Bearer secret', 'Bearer secret'])
})
