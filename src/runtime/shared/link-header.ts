export interface Link {
  target: string
  /** As they were written, each with the `;` before it. */
  parameters: string
}

const LINK_RE = /<([^<>]*)>((?:[^,"]|"(?:[^"\\]|\\.)*"?)*)/g

/** RFC 8288, 3. */
export function parseLinks(header: string): Link[] {
  const matches = [...header.matchAll(LINK_RE)]
  return matches.map(([, target, parameters]) => ({ target: target!, parameters: parameters! }))
}
