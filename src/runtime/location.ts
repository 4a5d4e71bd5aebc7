/**
 * A file in this folder.
 * The module's own code cannot find the folder from its URL, since the build moves that code into chunks.
 */
export const RUNTIME_URL: string = import.meta.url
