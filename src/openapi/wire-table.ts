import type { Wire } from '../runtime/openapi/description'
import { toRoutes } from '../runtime/openapi/routes'
import { digestOf } from '../runtime/openapi/wire-table'
import type { Segment, WireRoute, WireTable } from '../runtime/openapi/wire-table'
import type { OperationSummary } from './generate'

interface Row {
  method: string
  template: string
  segments: Segment[]
  /** As JSON. */
  wire: string
}

const NO_WIRE = '{}'

/** `withAccept` is for an endpoint whose calls may skip the proxy. */
export function toWireTable(operations: OperationSummary[], { withAccept }: { withAccept: boolean }): WireTable {
  const templated = operations
    .map(operation => ({ ...operation, method: operation.method.toUpperCase(), template: operation.path }))
  const rows = toRoutes(templated).map(({ operation: { method, template, wire, accept }, literals }): Row => ({
    method,
    template,
    segments: literals.map(parts => parts.length === 1 ? digestOf(parts[0]!) : parts),
    wire: JSON.stringify({ ...wire, accept: withAccept ? accept : undefined } satisfies Wire),
  }))

  const wired = rows.filter(row => row.wire !== NO_WIRE)
  const needed = rows.filter(row => row.wire !== NO_WIRE || wired.some(other => covers(other, row)))
  const wires = [...new Set(needed.map(row => row.wire))]

  const routes = needed.map((row): WireRoute => {
    const hasTwin = needed.some(other => other !== row && covers(other, row) && covers(row, other))
    return [row.method, row.segments, wires.indexOf(row.wire), ...hasTwin ? [digestOf(row.template)] as const : [] as const]
  })
  return { routes, wires: wires.map(wire => JSON.parse(wire)) }
}

/** Whether a call of `row` could be taken for one of `other`. */
function covers(other: Row, row: Row): boolean {
  return other.method === row.method && other.segments.length === row.segments.length
    && other.segments.every((segment, index) => typeof segment !== 'string' || segment === row.segments[index])
}
