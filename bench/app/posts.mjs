const WORDS = 'order price stock shelf brand cotton linen small large green amber north market parcel return sample'.split(' ')

/** About 1 kB of JSON, the same in every process. */
export function post(id) {
  let state = id * 7919
  const next = () => (state = (state * 48271) % 2147483647)
  const words = count => Array.from({ length: count }, () => WORDS[next() % WORDS.length]).join(' ')
  const comment = () => ({ id: next(), author: words(2), text: words(10) })
  return { id, title: `Post ${id}.`, body: words(65), comments: Array.from({ length: 5 }, comment) }
}

export const POSTS = Array.from({ length: 10 }, (_, index) => JSON.stringify(post(index + 1)))
