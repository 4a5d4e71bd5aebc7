import { DEV_MOUNT } from '../../endpoint/config'
import type { EndpointConfig } from '../../endpoint/config'
import type { Host } from '../../host'
import { warn } from '../../log'
import { openMount } from '../../sharing/mount'
import type { Mount } from '../../sharing/mount'

/** The mount for an endpoint's tokens, or nothing for memory. The log says once what that does not cover. */
export function openTokenMount({ id, storage, mock }: EndpointConfig, host: Host): Mount | undefined {
  const name = storage || (import.meta.dev && DEV_MOUNT)
  const mount = name ? openMount(host.useStorage(), name) : undefined
  if (mount?.evaluate || mock || import.meta.dev || import.meta.prerender) return mount

  const risk = mount
    ? `in "${name}", which is not Redis. With several instances, two may spend one refresh token, or undo a logout`
    : 'in memory. A restart signs everybody out, and other instances do not know them'
  warn(`${id} tokens`, `"${id}" keeps its visitors' tokens ${risk}. Name a Redis mount in \`storage\`.`, Infinity)
  return mount
}
