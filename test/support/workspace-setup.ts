import { prepareWorkspace } from './workspace'

/** Vitest runs this for each project that names it, in one process. */
export default function setup() {
  globalThis.preparedWorkspace ??= prepareWorkspace()
  return globalThis.preparedWorkspace
}
