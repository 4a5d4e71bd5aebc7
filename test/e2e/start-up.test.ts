import { expect, it } from 'vitest'
import { useRig, variable } from '../support/rig'
import { shieldEnv } from '../support/shield'

const REFUSED = [
  ['shop', 'TIMEOUT', '2147483648', 'must be a number of milliseconds'],
  ['narrow', 'CONCURRENCY', '0', 'must be a whole number of requests, 1 or more'],
  ['paced', 'MAX_QUEUE', '0', 'must be a whole number of calls'],
  ['once', 'MAX_JSON_SIZE', '0', 'must be a whole number of bytes'],
  ['patient', 'MAX_UPLOAD_SIZE', '9'.repeat(400), 'must be a whole number of bytes'],
  ['small', 'MAX_REPLY_SIZE', '10mb', 'must be a whole number'],
  ['assumed', 'PROXY_URL', 'hunter2@proxy.test:3128', 'must be a URL that starts with https://'],
  ['metered', 'ALLOWED_REDIRECTS', 'https://cdn.test/hunter2', 'must be an origin with no path'],
  ['pacedAlone', 'ALLOWED_URLS', 'https://a.test, hunter2.test', 'must be a base URL'],
  ['account', 'HEADERS_CONTENT_LENGTH', '1', 'is set by the connection itself'],
  ['basic', 'AUTH_USERNAME', 'a:hunter2', 'must be text without a colon'],
  ['oauth', 'TOKEN', 'hunter2', 'has both `auth` and a token'],
  ['oauthBody', 'HEADERS_AUTHORIZATION', 'hunter2', 'has both `auth` and a token'],
]

const rig = useRig({
  fixture: 'shield',
  env: rig => ({
    ...shieldEnv(rig),
    ...Object.fromEntries(REFUSED.map(([id, option, value]) => [variable(id, option), value])),
    [variable('identity', 'MAX_REPLY_SIZE')]: '10',
    [variable('identity', 'ALLOWED_URLS')]: `["http://[::1]:1/v1", "${rig.other.url}"]`,
  }),
})

it.each(REFUSED)('the variable for "%s" that ends in %s gets the build\'s check', async (id, option, _value, problem) => {
  const { status, code, data } = await rig.call({ side: 'nitro' }, id, 'a')
  expect([status, code]).toEqual([500, 'NOT_CONFIGURED'])
  expect(data.message).toContain(variable(id, option))
  expect(data.message).toContain(problem)
  expect(data.message + rig.app.log).not.toContain('hunter2')
  expect(rig.api.calls).toEqual([])
})

it('takes a list with an IPv6 address, and `maxReplySize`', async () => {
  expect((await rig.call({ side: 'nitro' }, 'identity', 'a', { baseURL: rig.other.url })).code).toBe('REPLY_TOO_LARGE')
  expect(rig.other.calls).toHaveLength(1)
})
