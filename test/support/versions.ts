/** With `NEWEST=1`, the tests install the newest release of each line instead of these. */
const isNewest = !!process.env.NEWEST

/** Nothing that was published later is installed, at any depth, so no new release can turn CI red. */
const CUT_OFF = '2026-12-19T00:00:00Z'

const pick = (pinned, newest) => isNewest ? newest : pinned

export const VERSIONS = {
  nuxt3: pick('3.21.11', '3'),
  nuxt4: pick('4.7.1', '4'),
  nuxtWithRspack: pick('4.5.2', '4'),
  nightly: pick('5.0.0-29830089.dc519522', 'latest'),
  undici: pick('8', 'latest'),
  // The tag `latest` is older.
  nitro3: pick('3.0.261103-rc', '>=3.0.261103-rc'),
}

export const NPM_FLAGS = ['--no-audit', ...isNewest ? [] : [`--before=${CUT_OFF}`]]

/** pnpm counts back from now, in minutes. */
export const PNPM_SETTINGS = { minimumReleaseAge: isNewest ? 0 : Math.ceil((Date.now() - Date.parse(CUT_OFF)) / 60_000) }
