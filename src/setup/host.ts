import { getNuxtVersion } from '@nuxt/kit'
import type { Nuxt } from 'nuxt/schema'

/** The name of an adapter in `runtime/server/hosts/`. */
export type HostName = 'nitro2' | 'nitro3'

/** What a preset's platform does differently. */
export interface PlatformTraits {
  /** A request's timers and connections end with it. */
  ephemeral: boolean
  hasNodeSockets: boolean
  addressHeader?: string
}

/** By the start of a preset's name. Each platform overwrites its header, so no visitor can choose its value. */
const ADDRESS_HEADERS = {
  cloudflare: 'cf-connecting-ip',
  netlify: 'x-nf-client-connection-ip',
  vercel: 'x-forwarded-for',
}

/** Handlers are registered before Nitro exists, and the kit that serves Nuxt 3 has no way to ask for its version. */
export function hostOf(nuxt: Nuxt): HostName {
  const { _nitroMajor: declared } = nuxt.options as { _nitroMajor?: number }
  const major = declared ?? (Number.parseInt(getNuxtVersion(nuxt)) >= 5 ? 3 : 2)
  return major >= 3 ? 'nitro3' : 'nitro2'
}

export function traitsOf({ preset, node }: { preset: string, node: boolean }): PlatformTraits {
  const ephemeral = /^cloudflare|edge/.test(preset)
  return {
    ephemeral,
    hasNodeSockets: node && !ephemeral && !/^(?:deno|bun|stormkit|winterjs)/.test(preset),
    addressHeader: Object.entries(ADDRESS_HEADERS).find(([platform]) => preset.startsWith(platform))?.[1],
  }
}
