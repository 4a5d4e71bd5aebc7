import { existsSync } from 'node:fs'
import { ProxyError } from '../../../shared/errors'
import { mockError } from '../errors'
import type { MockSources, RecordingFile } from '../types'
import { FileFault } from './decode-file'
import { addFile, listFolder } from './folder'
import { writeRecording } from './format'
import type { RecordedRequest, Recording } from './format'
import { HASHED_NAME_RE, hashOf, identify, nameOf, resembles } from './identity'
import { Journal } from './journal'
import { describeNearest } from './nearest'
import { readRecording } from './read'

interface Entry {
  file: RecordingFile
  recording?: Recording
  id?: string
  fault?: FileFault
}

/** An endpoint's recordings. A file is found by what it holds, so it may be renamed, or written by hand. */
export class Library {
  private entries = new Map<string, Entry>()
  /** Those that the build has bundled, which never change. */
  private fixed?: Entry[]
  private journal: Journal

  constructor(private sources: MockSources, private options: { isRecording: boolean }) {
    this.journal = new Journal(sources.journal)
    const hasFolder = !!sources.root && existsSync(sources.root)
    if (options.isRecording && !hasFolder) {
      throw new ProxyError('NOT_CONFIGURED', 'Recording needs a file system, and the folder that the app was built in.')
    }
  }

  /** `masked` is the request as it would be saved now. What this run has recorded answers nothing: the API may have moved on. */
  find(request: RecordedRequest, masked: RecordedRequest): Recording | undefined {
    const entries = this.list().filter(({ file }) => !this.journal.has(file))
    const exact = [request, masked].map(identify).map(id => entries.find(entry => entry.id === id)).find(Boolean)
    if (exact) return exact.recording

    const broken = entries.find(entry => entry.fault && !isNamedForOther(entry.file, [request, masked]))
    if (broken) throw mockError('BROKEN_MOCK', `In ${broken.file.name}, line ${broken.fault!.line}: ${broken.fault!.message}`)
    // While it records, a call that only resembles another gets a file of its own.
    if (this.options.isRecording) return
    return entries.find(({ recording }) => recording && resembles(recording.request, request))?.recording
  }

  describeNearest(masked: RecordedRequest): string | undefined {
    const readable = this.list().filter(({ recording }) => recording)
    return describeNearest(masked, readable.map(({ file, recording }) => ({ name: file.name, request: recording!.request })))
  }

  /** Of equal calls the first is kept, unless it has failed in this run. Returns the name of the file that is written. */
  add(recording: Recording): string | undefined {
    const id = identify(recording.request)
    const earlier = this.refresh().find(entry => entry.id === id)
    if (earlier && !(this.journal.has(earlier.file) && hasFailed(earlier.recording!))) return

    const name = addFile(this.sources.folders[0]!, nameOf(recording.request), writeRecording(recording), earlier?.file.name)
    this.journal.add(this.refresh().find(({ file }) => file.name === name)!.file)
    return name
  }

  private list(): Entry[] {
    const { bundled } = this.sources
    if (!bundled || this.options.isRecording) return this.refresh()
    this.fixed ??= bundled.map(([name, content]) => toEntry({ name, version: '', read: () => Buffer.from(content, 'base64') }))
    return this.fixed
  }

  /** Reads the files that are new or have changed. */
  private refresh(): Entry[] {
    const entries = this.sources.folders.flatMap(listFolder).map((file) => {
      const known = this.entries.get(file.name)
      return known?.file.version === file.version ? known : toEntry(file)
    })
    this.entries = new Map(entries.map(entry => [entry.file.name, entry]))
    return entries
  }
}

/** A GraphQL API may fail with a 200. */
function hasFailed({ response: { status, json } }: Recording): boolean {
  return status >= 400 || JSON.parse(json ?? '{}')?.errors?.length > 0
}

function toEntry(file: RecordingFile): Entry {
  try {
    const recording = readRecording(file.read(), file.name)
    return { file, recording, id: identify(recording.request) }
  }
  catch (error) {
    const { code = 'it is nested too deeply' } = error as NodeJS.ErrnoException
    return { file, fault: error instanceof FileFault ? error : new FileFault(1, `it cannot be read (${code}).`) }
  }
}

/** Only its name can tell which call a broken file was for. */
function isNamedForOther({ name }: RecordingFile, requests: RecordedRequest[]): boolean {
  const hash = HASHED_NAME_RE.exec(name)?.[1]
  return !!hash && !requests.map(hashOf).includes(hash)
}
