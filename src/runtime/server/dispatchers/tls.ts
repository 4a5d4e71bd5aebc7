import { readFileSync } from 'node:fs'
import type { SecureContext } from 'node:tls'
import { ProxyError } from '../../shared/errors'
import type { TlsConfig } from '../http/connection'

const PEM_START = '-----BEGIN '

/** Reads and checks the certificates once. No message repeats a value, which could be a key. */
export function loadTls(tls: TlsConfig): SecureContext {
  const pems = { ca: readPem(tls, 'ca'), cert: readPem(tls, 'cert'), key: readPem(tls, 'key') }
  // An import would have Node read its root certificates at every start.
  const { createSecureContext } = process.getBuiltinModule('node:tls')
  try {
    return createSecureContext({ ...pems, passphrase: tls.passphrase || undefined })
  }
  catch (cause) {
    throw unusable('`tls.cert`, `tls.key` and `tls.passphrase` do not belong together, or one is damaged.', cause)
  }
}

function readPem(tls: TlsConfig, option: 'ca' | 'cert' | 'key'): string | undefined {
  const value = tls[option]?.trim()
  if (!value) return

  // Many platforms take a variable only as one line.
  const pem = value.includes(PEM_START) ? value.replaceAll('\\n', '\n') : readFile(value, option)
  // Node takes any text for a list of authorities, and then trusts none.
  if (!pem.includes(PEM_START)) throw unusable(`The file of \`tls.${option}\` is not in the PEM format.`)
  return pem
}

function readFile(path: string, option: string): string {
  try {
    return readFileSync(path, 'utf8')
  }
  catch (error) {
    const { code } = error as NodeJS.ErrnoException
    throw unusable(`\`tls.${option}\` is neither PEM text nor the path of a file that can be read (${code}).`)
  }
}

function unusable(detail: string, cause?: unknown): ProxyError {
  return new ProxyError('NOT_CONFIGURED', detail, cause)
}
