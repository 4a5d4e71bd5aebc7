import { essenceOf } from '../../shared/media-type'
import { isCredentialName, MASK } from './secrets'

// Patterns and not parsers, because an API's word on its format is often wrong, and one format may stand in another.

/** A name and what joins it to its value, as in a URL's fragment, a connection string, YAML, INI or a script. */
const NAME_RE = /(?<![\w.-])([\w.-]+)["']?(?:[ \t]*=[ \t]*|:[ \t]*)/g

const QUOTED_RE = /"(?:[^"\\\n]|\\.)+"|'(?:[^'\\\n]|\\.)+'/y
const ASSIGNED_RE = /[^\s"'&;,<>\\(){}[\]=]+=*/y

/** After a colon, more than one word is prose. */
const LAST_WORD_RE = /(?!(?:true|false|null)\b)[^\s"'<>{}[\]|/][^\s"'<>]*(?=[ \t]*(?:[\r\n#]|$))/y

/** A start tag, and the text after it. */
const ELEMENT_RE = /<([a-z_][\w:.-]*)(\s[^<>]*)?>(<!\[CDATA\[[^<\]]*\]\]>|[^<]*)/gi
const NAME_ATTRIBUTE_RE = /\s(?:name|key)=["']([^"']*)/i
const VALUE_ATTRIBUTE_RE = /(\s(?:value|content)=)(?:"[^"]+"|'[^']+')/i

/** Hides the values that stand under a credential's name in text that is neither JSON nor a form. */
export function maskNamedValues(text: string, contentType = ''): string {
  const isTable = /csv|tab-separated/.test(essenceOf(contentType))
  return maskPairs(maskElements(isTable ? maskColumns(text) : text))
}

function maskPairs(text: string): string {
  let masked = ''
  let done = 0
  for (const { 0: head, 1: name, index } of text.matchAll(NAME_RE)) {
    // A dotted name, such as a host's or a package's, counts by its last part.
    if (index < done || !isCredentialName(name!.slice(name!.lastIndexOf('.') + 1))) continue
    const start = index + head.length
    const quoted = matchAt(QUOTED_RE, text, start)
    const value = quoted ?? matchAt(head.includes('=') ? ASSIGNED_RE : LAST_WORD_RE, text, start)
    if (!value) continue

    const quote = quoted?.[0] ?? ''
    masked += text.slice(done, start) + quote + MASK + quote
    done = start + value.length
  }
  return masked + text.slice(done)
}

function matchAt(sticky: RegExp, text: string, start: number): string | undefined {
  sticky.lastIndex = start
  return sticky.exec(text)?.[0]
}

function maskElements(text: string): string {
  return text.replace(ELEMENT_RE, (element, tag: string, attributes: string = '', content: string) => {
    const names = [tag.slice(tag.indexOf(':') + 1), NAME_ATTRIBUTE_RE.exec(attributes)?.[1] ?? '']
    if (!names.some(isCredentialName)) return element

    const isEmpty = !content.trim() || attributes.endsWith('/') || /^(?:input|meta)$/i.test(tag)
    return `<${tag}${attributes.replace(VALUE_ATTRIBUTE_RE, `$1"${MASK}"`)}>${isEmpty ? content : MASK}`
  })
}

/** The first line names the columns. */
function maskColumns(text: string): string {
  const delimiter = /[,;\t\n]/.exec(text)?.[0] ?? ','
  const cells = new RegExp(`("(?:[^"]|"")*"|[^${delimiter}\\r\\n]*)(\\r?\\n|${delimiter}|)`, 'g')
  const isSecret: boolean[] = []
  let column = 0
  let isHead = true

  return text.replace(cells, (whole, cell: string, end: string) => {
    if (isHead) isSecret.push(isCredentialName(cell.replaceAll('"', '').trim().replaceAll(' ', '_')))
    const shown = !isHead && cell && isSecret[column] ? MASK + end : whole
    const endsRow = end.endsWith('\n')
    column = endsRow ? 0 : column + 1
    isHead &&= !endsRow
    return shown
  })
}
