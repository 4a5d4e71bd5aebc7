import { spawnSync } from 'node:child_process'
import { accessSync, constants } from 'node:fs'
import { delimiter, join } from 'node:path'

const TOOLS = {
  // The headless shell opens a page in a third of the time.
  chromium: {
    setting: 'CHROMIUM_PATH',
    commands: ['chromium-headless-shell', 'chromium', 'chromium-browser', 'google-chrome', 'google-chrome-stable'],
    debian: 'chromium-headless-shell',
  },
  firefox: { setting: 'FIREFOX_PATH', commands: ['firefox-esr', 'firefox'], debian: 'firefox-esr', onDemand: true },
  webkit: { setting: 'MINIBROWSER_PATH', commands: ['MiniBrowser'], debian: 'libwebkit2gtk-4.1-0', onDemand: true },
  xvfb: { setting: 'XVFB_PATH', commands: ['Xvfb'], debian: 'xvfb', onDemand: true },
  curl: { setting: 'CURL_PATH', commands: ['curl'], debian: 'curl' },
  openssl: { setting: 'OPENSSL_PATH', commands: ['openssl'], debian: 'openssl' },
  redis: { setting: 'REDIS_SERVER_PATH', commands: ['redis-server', 'valkey-server'], debian: 'redis-server' },
}

const OTHER_PLACES = {
  chromium: ['/Applications/Chromium.app/Contents/MacOS/Chromium', '/Applications/Google Chrome.app/Contents/MacOS/Google Chrome'],
  firefox: ['/Applications/Firefox.app/Contents/MacOS/firefox'],
  webkit: ['x86_64', 'aarch64'].map(arch => `/usr/lib/${arch}-linux-gnu/webkit2gtk-4.1/MiniBrowser`),
}

function isExecutable(path) {
  try {
    accessSync(path, constants.X_OK)
    return true
  }
  catch {
    return false
  }
}

function onPath(commands) {
  return commands.flatMap(command => process.env.PATH.split(delimiter).map(folder => join(folder, command)))
}

function installWithApt(name) {
  if (!onPath(['apt-get']).some(isExecutable)) return
  const sudo = process.getuid?.() === 0 ? [] : ['sudo', '--non-interactive']
  console.log(`Installing ${name} with apt-get.`)
  for (const args of [['update'], ['-o', 'DPkg::Lock::Timeout=300', 'install', '--yes', '--no-install-recommends', name]]) {
    const [command, ...rest] = [...sudo, 'apt-get', ...args]
    spawnSync(command, rest, { stdio: ['ignore', 'ignore', 'inherit'], env: { ...process.env, DEBIAN_FRONTEND: 'noninteractive' } })
  }
}

/** The path of a program that the tests need. It is installed if that is possible. */
export function findTool(name) {
  const { setting, commands, debian } = TOOLS[name]
  const chosen = process.env[setting]
  if (chosen && !isExecutable(chosen)) throw new Error(`${setting} is set to ${chosen}, which is not a program.`)

  const find = () => chosen || [...onPath(commands), ...OTHER_PLACES[name] ?? []].find(isExecutable)
  if (!find()) installWithApt(debian)
  if (!find()) throw new Error(`The tests need ${name}. Install it (on Debian: apt-get install ${debian}), or set ${setting} to its path.`)
  return find()
}

export function findAllTools() {
  return Object.keys(TOOLS).filter(name => !TOOLS[name].onDemand).map(findTool)
}
