import type { Nuxt } from 'nuxt/schema'

interface CsurfConfig {
  csurf?: { enabled?: boolean }
  public: { csurf?: { headerName?: string } }
}

/** Whether nuxt-csurf guards the app. nuxt-security installs it too, for its option `csrf`. */
export function hasCsurf({ options }: Nuxt): boolean {
  const { csurf, public: shared } = options.runtimeConfig as CsurfConfig
  return !!shared.csurf?.headerName && csurf?.enabled !== false
}
