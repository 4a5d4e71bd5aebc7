import type { NuxtApp } from 'nuxt/app'
import type { RouteRequest } from '../shared/bridge'

interface CsurfConfig {
  headerName: string
}

/**
 * Adds the token that nuxt-csurf has put in the page.
 * It asks one of every POST, and by default even a read travels as one.
 */
export function addCsrfToken({ headers }: RouteRequest, app: NuxtApp): void {
  const token = document.querySelector('meta[name="csrf-token"]')?.getAttribute('content')
  if (!token) return

  const { headerName } = app.$config.public.csurf as CsurfConfig
  // On the path route, a header of that name is the call's own, and goes to the API.
  headers[headerName.toLowerCase()] ??= token
}
