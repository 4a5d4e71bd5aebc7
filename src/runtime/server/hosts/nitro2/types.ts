export type { H3Event } from 'h3'
