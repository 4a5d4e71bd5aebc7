// Lets `npm run dev` and `npm test` work on a fresh clone.
import { execSync } from 'node:child_process'
import { existsSync } from 'node:fs'

if (!existsSync('node_modules/.package-lock.json')) execSync('npm ci', { stdio: 'inherit' })
else if (!existsSync('.nuxt/tsconfig.json') || !existsSync('dist')) execSync('npm run prepare', { stdio: 'inherit' })
