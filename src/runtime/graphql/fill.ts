import type { Fill } from '../shared/call'
import { PARTIAL_KEY } from '../shared/protocol'
import type { OperationOptions } from './types'

/** Writes a GraphQL call as any other: a POST of its variables, to its name. */
export function createOperationFill(mutations: string[]): Fill {
  return (name, options) => {
    const { variables, partial } = options as OperationOptions
    if (typeof name !== 'string' || !/^\w+$/.test(name)) {
      throw new TypeError('A GraphQL call takes the name of an operation. Write its document in a file that `graphql` names.')
    }
    if (options.body !== undefined) throw new TypeError(`Give the input of ${name} as \`variables\`, not as \`body\`.`)

    Object.assign(options, { method: 'POST', body: variables ?? {}, _isOperation: true, _isRead: !mutations.includes(name) })
    if (partial) {
      options.query[PARTIAL_KEY] = 1
      // Its reply counts as a success, and may yet hold errors.
      options.cache = false
    }
    return name
  }
}
