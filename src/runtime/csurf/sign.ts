import type { NuxtApp } from 'nuxt/app'
import type { RouteRequest } from '../shared/bridge'
import type { Untyped } from '../shared/types'

/** Adds the token that nuxt-csurf has put in the page. It asks one of every POST, and by default even a read travels as one. */
export function addCsrfToken({ headers }: RouteRequest, app: NuxtApp): void {
  const token = document.querySelector('meta[name="csrf-token"]')?.getAttribute('content')
  // On the path route, a header of that name is the call's own, and goes to the API.
  if (token) headers[(app.$config.public as Untyped).csurf.headerName.toLowerCase()] ??= token
}
