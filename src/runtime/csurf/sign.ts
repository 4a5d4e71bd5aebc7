import type { NuxtApp } from 'nuxt/app'
import type { RouteRequest } from '../shared/bridge'
import type { Untyped } from '../shared/types'

/** Adds the token that nuxt-csurf has put in the page. It asks one of every POST, which is how all calls travel. */
export function addCsrfToken({ headers }: RouteRequest, app: NuxtApp): void {
  const token = document.querySelector('meta[name="csrf-token"]')?.getAttribute('content')
  if (token) headers[(app.$config.public as Untyped).csurf.headerName] = token
}
