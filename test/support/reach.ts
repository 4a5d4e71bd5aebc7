import { REACHED } from '../fixtures/reach/endpoints'
import { override } from './rig'

/** The variables for the `reach` fixture, with `other` as its token server. */
export function reachEnv({ api, other }) {
  const urls = Object.keys(REACHED).map(id => override(id, 'URL', api.url))
  return Object.assign({}, ...urls, ...['oauth', 'secureOauth'].map(id => override(id, 'AUTH_TOKEN_URL', `${other.url}/token`)))
}
