// Each field that a visitor or an API controls, with the endpoints of test/fixtures/growth that read it.
// A case is a request to the app, and the reply that the API gives if it is asked.

const FORM = 'application/x-www-form-urlencoded'
const JSON_TYPE = 'application/json'

/** Each a little under the real limit, to leave room for what stands around the text. */
const NODE_HEADER = 15_000
const CALL_FIELD = 63_000
const API_HEADER = 63_000
const BODY = 10_400_000

/** `JSON.parse` of a reply is the app's own cost, with any client, so it is measured at a size that pages use. */
const PARSED_REPLY = 1_000_000

export const PATTERNS = [
  '/', '.', '%', '[', ']', '{', '<', '"', '\\', ',', ';', '&', '=', ' ', '+', ':', '#', '?',
  'a&', 'a=1&', '[]', '\\"', '%2f', '%25', '../', 'a/', '<>,', 'a=;', ', ', '%41a',
]

const route = id => `/api/__api_party/${id}`

function posted(id, call) {
  return { path: route(id), method: 'POST', headers: { 'content-type': JSON_TYPE }, body: JSON.stringify({ path: 'items', ...call }) }
}

function withHeader(id, name, value) {
  return { path: `${route(id)}/proxy/items`, headers: { [name]: value } }
}

function upload(id, type, body, headers) {
  return { path: `${route(id)}/proxy/items`, method: 'POST', headers: { 'content-type': type, ...headers }, body }
}

function rendered(job) {
  return { path: '/page', method: 'POST', headers: { 'content-type': JSON_TYPE }, body: JSON.stringify(job) }
}

function envelope(id, members) {
  return { ...posted(id), body: `{"path":"items","method":"POST",${members}}` }
}

function answered(request, headers, status = 200, body = '{}') {
  return { ...request, reply: { status, headers, body } }
}

/** `make(id, text)` gives the case. `patterns` are strings, or functions of the number of the repetition. */
function field(name, limit, ids, make, patterns = PATTERNS) {
  return ids.map(id => ({ name: `${name} (${id})`, limit, patterns, make: text => make(id, text) }))
}

function visitorHeader(name, ids, wrap = text => `${text}x`) {
  return field(name, NODE_HEADER, ids, (id, text) => withHeader(id, name, wrap(text)))
}

function callHeader(name, ids, wrap = text => `a${text}x`) {
  return field(`a call's ${name}`, CALL_FIELD, ids, (id, text) => answered(posted(id, { headers: { [name]: wrap(text) } }), { etag: '"1"' }))
}

function apiHeader(name, ids, status, wrap = text => `a${text}x`) {
  return field(`the API's ${name}`, API_HEADER, ids, (id, text) => answered(posted(id), { [name]: wrap(text) }, status))
}

const unique = write => index => write(index.toString(36).padStart(4, '0'))
const QUERY_PATTERNS = [...PATTERNS, 'a[]=1&', 'filter[a]=&', 'api_key[&', unique(name => `${name}&`), unique(name => `filter[${name}]&`)]
const JSON_ITEMS = ['0,', '[],', '{},', '"",', '{"":0},', ' ', unique(name => `{"${name}":0},`), unique(name => `"${name}",`)]
const JSON_MEMBERS = ['"":0,', '"body":0,', '"_method":"PUT",', '"\\u0061":0,', unique(name => `"${name}":0,`)]
const FORM_PATTERNS = [...PATTERNS, '_method=PUT&', 'method', '\0', unique(name => `_method=${name}&`)]
const PART_PATTERNS = [' ', '\r\n', 'name=', 'name', 'n', '"', 'name="_method"\r\n\r\nPUT\r\n']

export const FIELDS = [
  field('path', CALL_FIELD, ['plain', 'guarded', 'hooked', 'cached'], (id, text) => posted(id, { path: `a${text}x` })),
  field('path of a write', CALL_FIELD, ['cached'], (id, text) => posted(id, { path: `a${text}x`, method: 'PUT' })),
  field('path', 4000, ['checked'], (id, text) => posted(id, { path: `files/${text}x` })),
  field('path in the URL', NODE_HEADER, ['guarded'], (id, text) => ({ path: `${route(id)}/proxy/a${text.replaceAll(' ', '+')}x` })),
  field('path in SSR', CALL_FIELD, ['session'], (_id, text) => rendered({ path: `a${text}x`, method: 'PUT' })),
  field('query', CALL_FIELD, ['plain', 'guarded', 'hooked', 'checked', 'cached'], (id, text) => posted(id, { query: `${text}x` }), QUERY_PATTERNS),
  field('query in SSR', CALL_FIELD, ['session'], (_id, text) => rendered({ query: `${text}x` }), QUERY_PATTERNS),
  ...['list=', 'filter', 'json='].map(start => field(`query after ${start}`, CALL_FIELD, ['checked'], (id, text) => posted(id, { query: `${start}[${text}x` }))),
  field('query as an object', 8000, ['plain'], (id, text) => posted(id, { query: { [text.slice(0, text.length / 4)]: [...text.slice(0, text.length / 8)].map(() => 0) } })),

  callHeader('plain-endpoint-url', ['plain'], text => `/a${text}x`),
  callHeader('cookie', ['session']),
  callHeader('cache-control', ['cached']),
  callHeader('accept-language', ['cached']),
  callHeader('if-none-match', ['cached']),
  callHeader('if-modified-since', ['cached']),
  callHeader('x-http-method-override', ['guarded']),
  callHeader('x-other', ['hooked', 'cached']),
  field('a call\'s content-type', CALL_FIELD, ['guarded', 'hooked', 'checked'], (id, text) => posted(id, { method: 'POST', body: 'a', headers: { 'content-type': `text/plain;${text}x` } })),
  field('the number of a call\'s headers', CALL_FIELD, ['hooked', 'cached'], (id, text) => posted(id, { headers: text.split(',').filter(Boolean).map(name => [name.slice(0, 4), '']) }), [unique(name => `${name}...,`)]),
  visitorHeader('cookie', ['session']),
  visitorHeader('connection', ['session']),
  visitorHeader('x-forwarded-for', ['session']),
  visitorHeader('accept-encoding', ['plain']),
  visitorHeader('origin', ['plain'], text => `https://a${text}x`),
  visitorHeader('referer', ['plain'], text => `https://a/${text}x`),
  visitorHeader('x-api-party-headers', ['plain']),
  field('x-api-party-call', NODE_HEADER, ['plain'], (id, text) => ({ ...posted(id), headers: { 'x-api-party-call': `{${text}x` } })),

  field('form', BODY, ['guarded', 'hooked'], (id, text) => upload(id, FORM, `${text}method`), FORM_PATTERNS),
  field('form with all the fields that it may have', 49_000 * 5, ['guarded', 'hooked'], (id, text) => upload(id, FORM, `${text}method`), ['%41+&', unique(name => `${name}&`)]),
  field('multipart', BODY, ['guarded'], (id, text) => upload(id, 'multipart/form-data; boundary=b', `name${text}x`), PART_PATTERNS),
  field('JSON, as punctuation', BODY, ['guarded', 'hooked'], (id, text) => upload(id, JSON_TYPE, `{"_method":"PUT","a":${text}x`)),
  field('JSON items', BODY, ['plain', 'guarded', 'hooked', 'checked'], (id, text) => envelope(id, `"body":{"_method":"PUT","a":[${text}0]}`), JSON_ITEMS),
  field('JSON members', BODY, ['guarded', 'hooked', 'checked', 'form'], (id, text) => envelope(id, `"body":{${text}"_method":"PUT"}`), JSON_MEMBERS),
  field('JSON beside the body', BODY, ['plain'], (id, text) => envelope(id, `${text}"a":0`), JSON_MEMBERS),
  field('JSON text', BODY, ['plain', 'hooked'], (id, text) => envelope(id, `"body":"${text}"`), [' ', '\\"', '\\u0061']),
  field('JSON with all the values that it may have', 249_000 * 3, ['hooked', 'checked'], (id, text) => envelope(id, `"body":{"a":[${text}0]}`), ['{},', '[],']),
  field('JSON with all the names that it may have', 49_000 * 9, ['hooked', 'checked'], (id, text) => envelope(id, `"body":{${text}"a":0}`), [unique(name => `"${name}":0,`)]),
  field('JSON with unique items', 49_000 * 9, ['checked'], (id, text) => envelope(id, `"body":{"unique":[${text}0]}`), [unique(name => `["${name}"],`), unique(name => `"${name}",`)]),
  field('JSON with nested alternatives', 2000, ['checked'], (id, text) => envelope(id, `"body":{"tree":${text}{}${'}'.repeat(text.length / 9)}}`), ['{"child":']),
  ...['url', 'time', 'file'].map(name => field(`JSON with the format of "${name}"`, BODY, ['checked'], (id, text) => envelope(id, `"body":{"${name}":"${name === 'url' ? 'http://' : ''}${text}!"}`), [':', ' ', '/', 'a.', '='])),

  apiHeader('cache-control', ['cached', 'session']),
  field('the API\'s cdn-cache-control', API_HEADER, ['cached'], (id, text) => answered(posted(id), { 'cdn-cache-control': `${text}x` }), ['a,', 'a;', 'a=1,', 'a="",', 'a=(),', unique(name => `a${name},`)]),
  apiHeader('vary', ['cached']),
  apiHeader('expires', ['cached']),
  apiHeader('etag', ['cached']),
  apiHeader('connection', ['cached']),
  apiHeader('content-type', ['hooked', 'cached'], 200, text => `text/plain;${text}x`),
  apiHeader('content-encoding', ['plain']),
  apiHeader('www-authenticate', ['plain'], 401),
  apiHeader('retry-after', ['patient'], 503),
  apiHeader('set-cookie', ['session'], 200, text => `a=${text}x`),
  apiHeader('location', ['manual', 'plain'], 302, text => `a${text}x`),
  apiHeader('link', ['plain', 'hooked']),
  field('the query of the API\'s location', API_HEADER, ['manual'], (id, text) => answered(posted(id), { location: `//other.test?${text}x` }, 302), QUERY_PATTERNS),
  field('the parameters of the API\'s link', API_HEADER, ['plain'], (_id, text) => answered(rendered({ list: true }), { link: `<a>;${text}x` }, 200, '[]')),
  field('the number of the API\'s cookies', API_HEADER, ['session'], (_id, text) => answered(rendered({}), { 'set-cookie': text.split(',') }), [unique(name => `${name}=1;${' '.repeat(12)},`)]),
  field('a query that the API\'s links repeat', 30_000, ['plain', 'hooked'], (id, text) => {
    return answered(posted(id, { query: text, headers: { 'x-rewrite': '1' } }), { link: '<>,'.repeat(text.length / 3) })
  }, QUERY_PATTERNS),
  field('a header that the API\'s vary repeats', 30_000, ['cached'], (id, text) => {
    return answered(posted(id, { headers: { 'x-request-id': text } }), { 'vary': text, 'cache-control': 'max-age=1' })
  }, ['x-request-id,']),
  field('the API\'s JSON', PARSED_REPLY, ['hooked'], (id, text) => answered(posted(id), { 'content-type': JSON_TYPE }, 200, `[${text}0]`), JSON_ITEMS),
  field('the API\'s JSON in SSR', PARSED_REPLY, ['session'], (_id, text) => answered(rendered({}), { 'content-type': JSON_TYPE }, 200, `[${text}0]`), JSON_ITEMS),
].flat()

export function repeat(pattern, size) {
  if (typeof pattern === 'string') return pattern.repeat(size / pattern.length)
  return Array.from({ length: size / pattern(0).length }, (_, index) => pattern(index)).join('')
}

export function nameOf(pattern) {
  return JSON.stringify(typeof pattern === 'string' ? pattern : pattern(0))
}
