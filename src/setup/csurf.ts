import type { Nuxt } from 'nuxt/schema'
import type { Untyped } from '../runtime/shared/types'

/** Whether nuxt-csurf guards the app. nuxt-security installs it too, for its option `csrf`. */
export function hasCsurf({ options }: Nuxt): boolean {
  const { csurf, public: shared } = options.runtimeConfig as Untyped
  return !!shared.csurf?.headerName && csurf?.enabled !== false
}
