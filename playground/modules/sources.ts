import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { addTemplate, defineNuxtModule, updateTemplates } from 'nuxt/kit'
import { TOUR } from '../tour'

/** Gives the app the text of the files that the tour shows. Nuxt lets no page import one from `server/`, not even as text. */
export default defineNuxtModule({
  setup(_options, nuxt) {
    const files = Object.values(TOUR).flatMap(stop => stop.files)
    const read = (file: string): string => readFileSync(join(nuxt.options.rootDir, file), 'utf8')

    const { filename } = addTemplate({
      filename: 'sources.json',
      write: true,
      getContents: () => JSON.stringify(Object.fromEntries(files.map(file => [file, read(file)]))),
    })
    nuxt.hook('builder:watch', () => updateTemplates({ filter: template => template.filename === filename }))
  },
})
