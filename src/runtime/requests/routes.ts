import type { AnyClient, Untyped } from '../shared/types'
import { defineApiRequest } from './request'
import type { ApiRequest, ApiRequestDefinition, InputArgs, RequestInput } from './types'

const METHODS = ['get', 'post', 'put', 'patch', 'delete'] as const

type Joined<Name extends string, Separator extends string> = Name extends `${infer Head}${Separator}${infer Tail}`
  ? `${Head}${Capitalize<Joined<Tail, Separator>>}`
  : Name
type MemberName<Name extends string> = Uncapitalize<Joined<Joined<Joined<Name, '.'>, '-'>, '_'>>

type RouteRequest<Template extends string> = ApiRequest<RequestInput<Template, unknown, Untyped>>
  & (<T>(...args: InputArgs<RequestInput<Template, unknown, T>>) => Promise<T>)

export type ApiRoute<Template extends string> = Record<typeof METHODS[number], RouteRequest<Template>>
  & Pick<RouteRequest<Template>, 'url'>

/**
 * Turns a map of route names, such as Laravel exports, into requests.
 * @example defineApiRoutes($shop, { 'users.show': 'users/{id}' }).usersShow.get({ path: { id: 1 } })
 */
/* @__NO_SIDE_EFFECTS__ */
export function defineApiRoutes<const Routes extends Record<string, string>>(
  client: AnyClient,
  routes: Routes,
  defaults?: Omit<ApiRequestDefinition, 'method' | 'schemas'>,
): { [Name in keyof Routes & string as MemberName<Name>]: ApiRoute<Routes[Name]> } {
  const names = new Map<string, string>()

  const members = Object.entries(routes).map(([name, template]) => {
    const member = toMemberName(name)
    if (names.has(member)) {
      throw new Error(`The routes "${names.get(member)}" and "${name}" both give "${member}". Rename one of them.`)
    }
    names.set(member, name)
    return [member, defineRoute(client, template, { name, ...defaults })]
  })
  return Object.fromEntries(members)
}

function toMemberName(routeName: string): string {
  return routeName
    .replace(/[._-]+(.?)/g, (_, letter: string) => letter.toUpperCase())
    .replace(/^./, letter => letter.toLowerCase())
}

function defineRoute(client: AnyClient, template: string, defaults: ApiRequestDefinition): object {
  const requests = Object.fromEntries(
    METHODS.map(method => [method, defineApiRequest(client, template, { ...defaults, method })]),
  )
  return { ...requests, url: requests.get!.url }
}
