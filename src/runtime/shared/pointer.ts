/** One step of a JSON pointer, as the name that it stands for (RFC 6901, 4). */
export function unescapeStep(step: string): string {
  return step.replaceAll('~1', '/').replaceAll('~0', '~')
}
