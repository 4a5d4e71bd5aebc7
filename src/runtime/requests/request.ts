import { mergeOptions } from '../shared/call'
import { internalsOf } from '../shared/client'
import { fillPath } from '../shared/path'
import type { AnyClient, ApiClient, ApiContext, PathParams, Untyped } from '../shared/types'
import { copy, toArray } from '../shared/values'
import { perform } from './tickets'
import type {
  ApiRequest,
  ApiRequestDefinition,
  ApiRequestOptions,
  ApiSchemas,
  OutputOf,
  Plan,
  RequestInput,
} from './types'
import { assertValid, validate } from './validate'

/** The parts of a call that schemas check. */
type Input = Pick<ApiRequestOptions, 'path' | 'query' | 'body'>

/**
 * Gives a path and its options a name. The result is called like `$name`, without the path.
 * @example const getPost = defineApiRequest($shop, 'posts/{id}', { schemas: { response: Post } })
 */
/* @__NO_SIDE_EFFECTS__ */
export function defineApiRequest<
  T = Untyped,
  Template extends string = string,
  Schemas extends ApiSchemas = Record<never, never>,
>(
  anyClient: AnyClient,
  template: Template,
  definition: ApiRequestDefinition<Schemas, T> = {},
): ApiRequest<RequestInput<Template, Schemas, OutputOf<Schemas, T>>, OutputOf<Schemas, T>> {
  const client = anyClient as ApiClient
  const { schemas = {}, select, ...defaults } = definition as ApiRequestDefinition

  function plan(input?: ApiRequestOptions, extra?: ApiRequestOptions): Plan {
    // Copied, so that a call which waits in a queue sends what it was given.
    const levels = [defaults, input, extra].map(level => internalsOf(client).read?.(level) ?? copy(level))
    const options: ApiRequestOptions = mergeOptions(levels)
    const given = { path: options.path ?? {}, query: options.query, body: options.body }
    if (schemas.path || schemas.query || schemas.body) {
      options.onRequest = [fixed(createInputCheck(template, schemas, given)), ...toArray(options.onRequest)]
    }
    if (select || schemas.response) {
      options.onResponse = [...toArray(options.onResponse), fixed(ctx => readResult(ctx, schemas, select))]
    }

    const path = planPath(template, schemas, options.path)
    return { client, path, options, request, check: () => findIssues(schemas, given) }
  }

  const request: ApiRequest = Object.assign(async (input?: ApiRequestOptions) => perform(plan(input), client), {
    'raw': async (input?: ApiRequestOptions) => perform(plan(input), client.raw),
    'safe': async (input?: ApiRequestOptions) => perform(plan(input), client.safe),
    url(input?: ApiRequestOptions) {
      const { options } = plan(input)
      // A link is followed with a GET.
      const asGet: ApiRequestOptions = { ...options, method: 'GET', body: undefined }
      return client.url(dropOptional(template, options.path), asGet)
    },
    '~plan': plan,
    '~client': client,
  }) as ApiRequest
  return request as ApiRequest<RequestInput<Template, Schemas, OutputOf<Schemas, T>>, OutputOf<Schemas, T>>
}

/** Marks a callback as part of the request's definition, which gives the same result whatever the app's state is. */
function fixed(callback: (ctx: ApiContext) => Promise<void>): typeof callback {
  return Object.assign(callback, { isFixed: true })
}

function planPath(template: string, schemas: ApiSchemas, params?: PathParams): string {
  const path = dropOptional(template, params)
  // The path's schema may yet supply a value that is missing, or have more to say about it.
  const isLeftToSchema = schemas.path && tryFillPath(template, params) === undefined
  return isLeftToSchema ? encodeURI(path) : path
}

function findIssues(schemas: ApiSchemas, given: Input): ReturnType<Plan['check']> {
  const result = validate(schemas, given)
  return result instanceof Promise ? result.then(({ issues }) => issues) : result.issues
}

/** Leaves out each `/{name?}` that has no value, and makes the others ordinary. */
function dropOptional(template: string, params?: PathParams): string {
  return template.replace(/(\/?)\{([\w.-]+)\?\}/g, (_, slash: string, name: string) => {
    const hasValue = (params?.[name] ?? '') !== ''
    return hasValue ? `${slash}{${name}}` : ''
  })
}

export function tryFillPath(template: string, params?: PathParams): string | undefined {
  try {
    return fillPath(dropOptional(template, params), params)
  }
  catch {
    return undefined
  }
}

function createInputCheck(template: string, schemas: ApiSchemas, given: Input): (ctx: ApiContext) => Promise<void> {
  return async (ctx) => {
    const { path, query, body } = await assertValid(schemas, given) as Input
    if (schemas.path) ctx.request = fillPath(dropOptional(template, path), path)
    if (schemas.body) ctx.options.body = body
    if (schemas.query) {
      // What a plugin's defaults have added stays.
      for (const name in given.query) Reflect.deleteProperty(ctx.options.query, name)
      Object.assign(ctx.options.query, query)
    }
  }
}

async function readResult(
  { response, options }: ApiContext,
  schemas: ApiSchemas,
  select: ApiRequestDefinition['select'],
): Promise<void> {
  if (!response?.ok) return

  const selected = select ? await select(response._data, response) : response._data
  response._data = schemas.response ? (await assertValid(schemas, { response: selected })).response : selected
  // A newer call may have come while this one was checked.
  options.signal?.throwIfAborted()
}
