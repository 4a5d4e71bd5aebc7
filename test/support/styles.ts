// Decodes a request as a server that follows OpenAPI would. It shares no code with the module.

const DELIMITERS = { spaceDelimited: '%20', pipeDelimited: '%7C' }

/** A value with each leaf as text, which is all that a URL keeps of it. */
export function asText(value) {
  if (typeof value !== 'object') return String(value)
  return Array.isArray(value) ? value.map(asText) : Object.fromEntries(Object.entries(value).map(([name, item]) => [name, asText(item)]))
}

function readItem(encoded) {
  const text = decodeURIComponent(encoded)
  return /^[[{]/.test(text) ? asText(JSON.parse(text)) : text
}

function fromParts(parts, shape, isExploded) {
  if (shape === 'scalar') return readItem(parts[0])
  if (shape === 'array') return parts.map(readItem)
  const flat = isExploded ? parts.flatMap(part => part.split('=')) : parts
  return Object.fromEntries(flat.flatMap((name, index) => index % 2 ? [] : [[name, readItem(flat[index + 1])]]))
}

function fromBrackets(pairs) {
  const root = {}
  for (const [name, value] of pairs) {
    const steps = decodeURIComponent(name).replaceAll(']', '').split('[')
    const parent = steps.slice(0, -1).reduce((node, step, index) => node[step] ??= /^\d/.test(steps[index + 1]) ? [] : {}, root)
    parent[steps.at(-1)] = readItem(value)
  }
  return root.it
}

function fromPairs(texts, { style = 'form', explode = style === 'form', type: { shape, lists = [] } }) {
  const pairs = texts.map(text => text.split('=')).filter(([name]) => name !== 'other')
  const valuesOf = wanted => pairs.filter(([name]) => name === wanted).map(([, value]) => value)
  if (style === 'deepObject') return fromBrackets(pairs)
  if (style === 'json') return asText(JSON.parse(decodeURIComponent(valuesOf('it')[0])))
  if (!explode) return fromParts(valuesOf('it')[0].split(DELIMITERS[style] ?? ','), shape)
  if (shape !== 'object') return fromParts(valuesOf('it'), shape)
  return Object.fromEntries(pairs.map(([name]) => [name, fromParts(valuesOf(name), lists.includes(name) ? 'array' : 'scalar')]))
}

function fromSegment(segment, described) {
  const { style, explode, type: { shape } } = described
  if (style === 'json') return asText(JSON.parse(decodeURIComponent(segment)))
  if (style === 'matrix') return fromPairs(segment.split(';').slice(1), described)
  const parts = style === 'label' ? segment.slice(1).split(explode ? '.' : ',') : segment.split(',')
  return fromParts(parts, shape, explode)
}

/** The value of the parameter or field `it`, or of the whole body. */
export async function decodeCall({ url, body, headers }, described) {
  const [path, search] = url.split('?')
  const { place, type: { shape } } = described
  if (place === 'path') return fromSegment(path.split('/').at(-1).replace(/\.csv$/, ''), described)
  if (place === 'query') return fromPairs(search.split('&'), described)
  if (place === 'form') return fromPairs(String(body).split('&'), described)
  if (place !== 'multipart') return asText(JSON.parse(body))

  const form = await new Response(body, { headers: { 'content-type': headers['content-type'] } }).formData()
  const items = form.getAll('it').map(text => readItem(encodeURIComponent(text)))
  return shape === 'array' ? items : items[0]
}
