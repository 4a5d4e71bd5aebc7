import { z } from 'zod'

export const sendMessage = defineApiRequest($demo, 'messages', {
  method: 'POST',
  bodyFormat: 'multipart',
  schemas: {
    body: z.object({ email: z.email(), file: z.file('Choose a file') }),
  },
  select: reply => `The API got ${reply.bytes} bytes.`,
})
