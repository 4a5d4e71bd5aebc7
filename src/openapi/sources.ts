import { createHash } from 'node:crypto'
import { mkdir, readFile, writeFile } from 'node:fs/promises'
import { fileURLToPath } from 'node:url'
import { join } from 'pathe'
import { describeCause } from '../runtime/server/log'
import { SchemaError } from './document'

export function sha256(data: string | Uint8Array): string {
  return createHash('sha256').update(data).digest('hex')
}

/** A URL as a message may show it: a path for a file, and without the credentials or the query for any other. */
export function describeUrl(url: string): string {
  const { protocol, origin, pathname } = new URL(url)
  return protocol === 'file:' ? fileURLToPath(url) : origin + pathname
}

/** Reads the files and URLs of one schema, each once. */
export class Sources {
  /** By URL. */
  readonly read = new Map<string, Uint8Array>()
  private downloaded: string[] = []

  constructor(
    readonly cacheDir: string,
    private download: (url: URL) => Promise<Uint8Array>,
    private warn: (message: string) => void,
  ) {}

  async load(url: string): Promise<Uint8Array> {
    if (!this.read.has(url)) {
      const bytes = await (url.startsWith('file:') ? this.loadFile(url) : this.loadRemote(url))
      this.read.set(url, bytes)
    }
    return this.read.get(url)!
  }

  /** Called once the schema has proved usable, so that a broken download never replaces a good copy. */
  async keepCopies(): Promise<void> {
    await mkdir(this.cacheDir, { recursive: true })
    await Promise.all(this.downloaded.map(url => writeFile(this.copyOf(url), this.read.get(url)!)))
  }

  private loadFile(url: string): Promise<Uint8Array> {
    return readFile(new URL(url)).catch((error) => {
      const cause = error.code === 'ENOENT' ? 'there is no such file.' : `${error.message}.`
      throw new SchemaError(describeUrl(url), '', cause)
    })
  }

  private async loadRemote(url: string): Promise<Uint8Array> {
    try {
      const bytes = await this.download(new URL(url))
      this.downloaded.push(url)
      return bytes
    }
    catch (error) {
      const copy = await readFile(this.copyOf(url)).catch(() => undefined)
      const failure = `could not be fetched (${describeCause(error)})`
      if (!copy) throw new SchemaError(describeUrl(url), '', `it ${failure}, and there is no earlier copy.`)
      this.warn(`The schema ${describeUrl(url)} ${failure}. The last good copy is used.`)
      return copy
    }
  }

  private copyOf(url: string): string {
    return join(this.cacheDir, `${sha256(url)}.copy`)
  }
}
