import { readFileSync } from 'node:fs'
import { createServer } from 'node:http'
import { createSchema, createYoga } from 'graphql-yoga'
import { fixturePath } from './build'
import { listen } from './server'

/** graphql-yoga with the schema of the `graphql` fixture. It records its requests, and tags a post's replies. */
export async function startCms() {
  const resolvers = {
    Query: {
      post: (_root, { slug }) => cms.posts.find(post => post.slug === slug),
      posts: (_root, { first }) => cms.posts.slice(0, first ?? undefined),
      staffEmails: () => ['staff@example.com'],
    },
    Mutation: {
      addComment(_root, { slug, text }) {
        const post = cms.posts.find(post => post.slug === slug)
        post.comments.push(text)
        return post
      },
    },
    Post: { rating: () => Promise.reject(new Error('No ratings today.')) },
  }
  const schema = createSchema({ typeDefs: readFileSync(fixturePath('graphql/cms.graphql'), 'utf8'), resolvers })
  const yoga = createYoga({ schema, maskedErrors: false, logging: false })

  const server = createServer(async (req, res) => {
    const text = String(Buffer.concat(await req.toArray()))
    const body = text && JSON.parse(text)
    cms.requests.push({ url: req.url, method: req.method, headers: req.headers, text, body })

    const headers = { ...req.headers, ...cms.accepts && { accept: cms.accepts } }
    const response = await yoga.fetch(`http://cms${req.url}`, { method: req.method, headers, body: text || undefined })
    res.writeHead(response.status, { ...Object.fromEntries(response.headers), 'x-cache-tags': `posts post:${body.variables?.slug}` })
    res.end(await response.text())
  })

  const listening = await listen(server)
  const cms = {
    ...listening,
    url: `${listening.origin}/graphql`,
    reset: () => Object.assign(cms, {
      requests: [],
      /** Makes it answer as if it knew only this media type. */
      accepts: undefined,
      posts: ['one', 'two'].map(slug => ({ slug, title: `Post ${slug}`, comments: [] })),
    }),
  }
  return cms.reset()
}
