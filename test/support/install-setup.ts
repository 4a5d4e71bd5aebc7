import { cpSync, existsSync, mkdirSync, mkdtempSync, readdirSync, writeFileSync } from 'node:fs'
import { rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { ROOT, run } from './build'
import { NPM_FLAGS } from './versions'
import { NODE_PACKAGE } from './workspace'

/** The lowest that the package declares, and the newest of each later line with long-term support. */
const NODE_VERSIONS = ['20.19.0', '22', '24', '26']

/** Makes what the apps are installed from and with: a tarball, a git repository, pnpm and each version of Node. */
export default async function setup({ provide }) {
  const scratch = mkdtempSync(join(tmpdir(), 'partyline-install-'))
  const [tarball, git] = await Promise.all([pack(scratch), commitWorkTree(join(scratch, 'repository')), installTools(join(scratch, 'tools'))])
  provide('install', { scratch, sources: { tarball, git } })
  return () => process.env.KEEP_APPS ? console.log(`The apps are in ${scratch}.`) : rm(scratch, { recursive: true, force: true })
}

async function pack(folder) {
  await run('npm', ['pack', '--pack-destination', folder], ROOT)
  return `file:${join(folder, readdirSync(folder).find(name => name.endsWith('.tgz')))}`
}

/** Not the checkout's own repository, which lacks what is not committed yet. */
async function commitWorkTree(folder) {
  const files = (await run('git', ['ls-files', '-z', '--cached', '--others', '--exclude-standard'], ROOT)).split('\0')
  for (const file of files.filter(file => file && existsSync(join(ROOT, file)))) cpSync(join(ROOT, file), join(folder, file))

  const identity = ['-c', 'user.name=test', '-c', 'user.email=test@example.com', '-c', 'commit.gpgsign=false']
  for (const args of [['init'], ['add', '.'], [...identity, 'commit', '--message', 'Snapshot']]) await run('git', args, folder)
  return `git+${pathToFileURL(folder)}`
}

async function installTools(folder) {
  const dependencies = { pnpm: '12', ...Object.fromEntries(NODE_VERSIONS.map(version => [`node-${version}`, `npm:${NODE_PACKAGE}@${version}`])) }
  mkdirSync(folder)
  writeFileSync(join(folder, 'package.json'), JSON.stringify({ private: true, dependencies }))
  await run('npm', ['install', ...NPM_FLAGS], folder)
}
