import type { CallView, MessageView, Pair } from '../views'

/** Everything is quoted, since a URL or a body may hold text from anybody. Secrets stay masked. */
export function toCurl({ method, url }: CallView, { headers, size, text, cut }: MessageView): string {
  const isCompressed = headers.some(([name, value]) => name === 'accept-encoding' && value !== 'identity')
  const hasType = headers.some(([name]) => name === 'content-type')

  return [
    `curl --globoff ${quote(url.startsWith('/') ? location.origin + url : url)}`,
    method === 'HEAD' ? '--head' : method !== 'GET' && `--request ${quote(method)}`,
    ...headers.filter(([name]) => name !== 'accept-encoding').map(toHeaderOption),
    size && !hasType && '--header content-type:',
    isCompressed && '--compressed',
    size && (text === undefined || cut ? '--data-binary @body' : `--data-raw ${quote(text)}`),
  ].filter(Boolean).join(' \\\n  ')
}

/** To curl, a name with nothing after its colon means "leave this header out". */
function toHeaderOption([name, value]: Pair): string {
  return `--header ${quote(value ? `${name}: ${value}` : `${name};`)}`
}

function quote(text: string): string {
  return `'${text.replaceAll('\'', '\'\\\'\'')}'`
}
