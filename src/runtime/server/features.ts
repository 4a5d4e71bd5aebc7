import type * as bearer from './stages/bearer'
import type * as breaker from './stages/breaker'
import type * as cache from './stages/cache'
import type * as graphql from './stages/graphql'
import type * as operation from './stages/operation'
import type * as rates from './stages/rates'
import type * as screen from './stages/screen'
import type * as ticket from './stages/ticket'
import type * as validate from './stages/validate'

/** The parts of the gateway that a server holds only if an endpoint uses them. No start-up override can turn one on. */
export interface Features {
  bearer?: typeof bearer
  breaker?: typeof breaker
  cache?: typeof cache
  graphql?: typeof graphql
  operation?: typeof operation
  rates?: typeof rates
  screen?: typeof screen
  ticket?: typeof ticket
  validate?: typeof validate
}
