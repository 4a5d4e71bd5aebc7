import { readMock } from '../endpoint/env'
import { warn } from '../log'
import { announce } from '../mocks/config'
import { envPrefixes } from '../registry'
import { config } from '#partyline/config'

/** A Nitro plugin, for either version. */
export default function announceMocks(): void {
  for (const endpoint of config.endpoints) {
    try {
      announce({ id: endpoint.id, mock: readMock(endpoint, process.env, envPrefixes()) })
    }
    catch (error) {
      warn('mock variable', (error as Error).message)
    }
  }
}
