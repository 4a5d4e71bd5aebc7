import { mkdtempSync, readFileSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { afterAll } from 'vitest'
import { run } from './build'
import { findTool } from './tools'

/** Makes a certificate that is its own authority, for a name such as `IP:127.0.0.1`. It lasts for the test file. */
export async function useCertificate(name, { passphrase } = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'partyline-tls-'))
  afterAll(() => rmSync(folder, { recursive: true }))

  const [keyFile, certFile] = ['key.pem', 'cert.pem'].map(file => join(folder, file))
  const subject = ['-subj', `/CN=${name}`, '-addext', `subjectAltName=${name}`]
  const protection = passphrase ? ['-passout', `pass:${passphrase}`] : ['-nodes']
  await run(findTool('openssl'), ['req', '-x509', '-newkey', 'rsa:2048', ...protection, '-days', '1', '-keyout', keyFile, '-out', certFile, ...subject], folder)
  return { folder, keyFile, certFile, key: readFileSync(keyFile, 'utf8'), cert: readFileSync(certFile, 'utf8') }
}
