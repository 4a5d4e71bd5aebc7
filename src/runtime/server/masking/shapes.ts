import { MASK } from './secrets'

/** A JSON Web Token, signed or encrypted, or a PASETO. */
const TOKEN_RE = /(?<![\w-])(?:eyJ[\w-]{8,}(?:\.[\w-]*){2,4}|v[1-4]\.(?:local|public)\.[\w-]{32,})/g

/** Some APIs sign their cursors. Masked, every page would be the same call. */
const BEFORE_CURSOR_RE = /(?:cursor|(?:page|next|prev|continuation)[-_]?token|after|before)["']?(?:=|: ?)["']?$/i
const CURSOR_NAME_LENGTH = 30

/** The prefixes that issuers give their keys so that scanners can find them. */
const KEY_PREFIXES = [
  // GitHub, GitLab and npm.
  'gh[oprsu]_',
  'github_pat_',
  'glpat-',
  'npm_(?=[a-zA-Z\\d]{36})',
  // Stripe and Shopify.
  '[rs]k_(?:live|test)_',
  'whsec_',
  'shp(?:at|ca|pa|ss)_',
  // Slack, Google, SendGrid, and the vendors of language models.
  'xox[abeprs]-',
  'AIza',
  'ya29\\.',
  'SG\\.',
  'sk-(?=ant-|proj-|[a-zA-Z\\d]{32})',
]
const KEY_RE = new RegExp(`(?<![\\w-])(?:(?:${KEY_PREFIXES.join('|')})[\\w.-]{16,}|A[KS]IA[A-Z\\d]{16}\\b)`, 'g')

/** In JSON, the slashes may be escaped. A password may hold an `@`, and then the last one counts. */
const URL_PASSWORD_RE = /(:\\?\/\\?\/[^\s/?#:@"<>]*:)[^\s/?#"<>]+(?=@)/g

const PRIVATE_KEY_RE = /(-----BEGIN [A-Z ]{0,20}PRIVATE KEY-----)[^-]*(?:-(?!----)[^-]*)*/g

/** The digit or the padding tells it from prose. */
const AUTHORIZATION_RE = /\b((?:Bearer|Basic) )(?=[\w.~+/-]{0,200}[\d=])[\w.~+/-]{12,}=*/g

/** Hides what is a credential by its looks, whatever it is called. `name` is that of the field that the text is in. */
export function maskShapes(text: string, name = ''): string {
  function isCursor(start: number): boolean {
    return BEFORE_CURSOR_RE.test(start ? text.slice(Math.max(0, start - CURSOR_NAME_LENGTH), start) : `${name.slice(-CURSOR_NAME_LENGTH)}=`)
  }
  return text
    .replace(TOKEN_RE, (token, start: number) => isCursor(start) ? token : MASK)
    .replace(KEY_RE, MASK)
    .replace(URL_PASSWORD_RE, `$1${MASK}`)
    .replace(PRIVATE_KEY_RE, `$1${MASK}`)
    .replace(AUTHORIZATION_RE, `$1${MASK}`)
}
