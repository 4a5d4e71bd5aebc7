import type { StandardSchemaV1 } from '@standard-schema/spec'
import type { FetchResponse } from 'ofetch'
import type { AnyClient, ApiClient, Untyped } from '../shared/types'
import { readPage, toListQuery } from './paging'
import type { ApiListInput, ApiPage, PagingOptions } from './paging'
import { defineApiRequest, tryFillPath } from './request'
import { perform } from './tickets'
import type { ApiRequestDefinition, ApiRequestOptions, Plan, Plannable } from './types'
import { assertValid } from './validate'

type Id = string | number
type ListInput = ApiListInput & Pick<ApiRequestOptions, 'path' | 'query'>
type Planner<Input> = (input: Input, extra?: ApiRequestOptions) => Plan

export interface ApiResourceOptions<Item> extends PagingOptions<Item> {
  /** Options for all of the resource's calls. `select` is for single items; lists have `toPage`. */
  request?: Omit<ApiRequestDefinition, 'schemas' | 'method'>
  /**
   * `item` checks each item that the API returns.
   * The others check the bodies of `create` and `replace`, and of `update`.
   */
  schemas?: { item?: StandardSchemaV1<unknown, Item>, create?: StandardSchemaV1, update?: StandardSchemaV1 }
}

type Method<Input, Output, Args extends unknown[]> = Plannable<Input, Output>
  & ((...args: [...Args, options?: ApiRequestOptions<Output>]) => Promise<Output>)

export interface ApiResource<Item, Draft = Partial<Item>> {
  list: Method<ListInput | undefined, ApiPage<Item>, [input?: ListInput]>
  get: Method<Id, Item, [id: Id]>
  create: Method<Draft, Item, [body: Draft]>
  /** With PATCH. */
  update: Method<[id: Id, body: Partial<Draft>], Item, [id: Id, body: Partial<Draft>]>
  /** With PUT. */
  replace: Method<[id: Id, body: Draft], Item, [id: Id, body: Draft]>
  remove: Method<Id, unknown, [id: Id]>
}

/**
 * The usual requests for a collection. A write refreshes the collection's data that is on screen.
 * @example const posts = defineApiResource<Post>($shop, 'posts')
 */
/* @__NO_SIDE_EFFECTS__ */
export function defineApiResource<Item = Untyped, Draft = Partial<Item>>(
  client: AnyClient,
  collection: string,
  options: ApiResourceOptions<Item> = {},
): ApiResource<Item, Draft> {
  const { schemas = {}, request: { select, ...shared } = {} } = options
  // A collection with a final slash has members with one, as in Django.
  const member = collection.replace(/\/?$/, slash => `/{_id}${slash}`)

  /** `arity` is the number of arguments before the options. Composables pass two as a pair. */
  function toMethod<Input>(planCall: Planner<Input>, { arity } = { arity: 1 }): Plannable<Input, unknown> {
    const plan: Planner<Input> = (input, extra) => ({ ...planCall(input, extra), request: method })
    async function method(...args: unknown[]): Promise<unknown> {
      const input = (arity === 1 ? args[0] : args) as Input
      return perform(plan(input, args[arity] as ApiRequestOptions | undefined), client as ApiClient)
    }
    return Object.assign(method, { '~plan': plan, '~client': client as ApiClient })
  }

  function createPlanner<Input>(
    method: string,
    template: string,
    toOptions: (input: Input) => ApiRequestOptions,
    body?: StandardSchemaV1,
  ): Planner<Input> {
    const holdsItem = (reply: unknown): boolean => method !== 'DELETE' && reply !== undefined
    const selectItem: typeof select = (reply, response) => holdsItem(reply) ? readItem(reply, response) : reply
    const request = defineApiRequest(client, template, {
      ...shared,
      method,
      schemas: { body },
      select: (select || schemas.item) && selectItem,
    })
    return (input, extra) => {
      const plan = request['~plan'](toOptions(input) as never, extra)
      if (method !== 'GET') {
        plan.options.invalidate ??= { path: tryFillPath(collection, plan.options.path) ?? collection }
      }
      if (method === 'DELETE') Object.assign(plan.options, { _removes: true })
      return plan
    }
  }

  async function readItem(reply: unknown, response: FetchResponse<unknown>): Promise<unknown> {
    return checkItem(select ? await select(reply, response) : reply)
  }

  async function checkItem(item: unknown): Promise<unknown> {
    return schemas.item ? (await assertValid({ response: schemas.item }, { response: item })).response : item
  }

  function planList(given: ListInput | undefined, extra?: ApiRequestOptions): Plan {
    const input = withDefaults(given, options.defaults)
    const request = defineApiRequest(client, collection, {
      ...shared,
      async select(body, { headers }) {
        const page = readPage(body, headers, input, options)
        return { ...page, items: await Promise.all(page.items.map(checkItem)) }
      },
    })
    return request['~plan']({ path: input.path, query: { ...input.query, ...toListQuery(input, options) } }, extra)
  }

  const withId = (id: Id): ApiRequestOptions => ({ path: { _id: id } })
  const withBody = (body: unknown): ApiRequestOptions => ({ body })
  const withIdAndBody = ([id, body]: [Id, unknown]): ApiRequestOptions => ({ ...withId(id), body })
  return {
    list: toMethod(planList),
    get: toMethod(createPlanner('GET', member, withId)),
    create: toMethod(createPlanner('POST', collection, withBody, schemas.create)),
    update: toMethod(createPlanner('PATCH', member, withIdAndBody, schemas.update), { arity: 2 }),
    replace: toMethod(createPlanner('PUT', member, withIdAndBody, schemas.create), { arity: 2 }),
    remove: toMethod(createPlanner('DELETE', member, withId)),
  } as ApiResource<Item, Draft>
}

function withDefaults(given?: ListInput, defaults?: ApiListInput): ListInput {
  const defined = Object.entries(given ?? {}).filter(([, value]) => value !== undefined)
  return { ...defaults, ...Object.fromEntries(defined), filter: { ...defaults?.filter, ...given?.filter } }
}
