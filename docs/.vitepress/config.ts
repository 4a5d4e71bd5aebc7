import { readFileSync } from 'node:fs'
import { defineConfig } from 'vitepress'

const index = readFileSync(new URL('../index.md', import.meta.url), 'utf8')

/** Each section of the index that lists pages. */
const sidebar = index.split(/^## /m).slice(1).map(section => ({
  text: section.split('\n')[0],
  collapsed: false,
  items: [...section.matchAll(/^- \[([^\]]+)\]\(([\w/-]+)\.md\)/gm)].map(([, text, path]) => ({ text, link: `/${path}` })),
})).filter(({ items }) => items.length)

export default defineConfig({
  title: 'nuxt-partyline',
  description: 'Call any API from Nuxt while its key stays on the server',
  // Else browsers ask for one that does not exist.
  head: [['link', { rel: 'icon', href: 'data:,' }]],
  themeConfig: {
    nav: sidebar.map(({ text, items }) => ({ text: text!, link: items[0]!.link, activeMatch: `^/${items[0]!.link.split('/')[1]}/` })),
    sidebar,
    outline: [2, 3],
    search: { provider: 'local' },
  },
  // Anchors as in plain Markdown, so that one link serves both.
  markdown: { anchor: { slugify: heading => heading.toLowerCase().replace(/[^\w\s-]/g, '').trim().replace(/\s/g, '-') } },
})
