import type { ExpressionBody } from './cte-query-builder'
import { Union, type RawBody } from './union'

/** The rows of all `bodies`, each once. */
export function union(...bodies: RawBody[]): Union<RawBody>
export function union(...bodies: ExpressionBody[]): Union<ExpressionBody>
export function union(...bodies: ExpressionBody[]): Union<ExpressionBody> {
  return new Union(true, bodies)
}

/** The rows of all `bodies`, repeats included. In a recursive expression, those that read it come last. */
export function unionAll(...bodies: RawBody[]): Union<RawBody>
export function unionAll(...bodies: ExpressionBody[]): Union<ExpressionBody>
export function unionAll(...bodies: ExpressionBody[]): Union<ExpressionBody> {
  return new Union(false, bodies)
}
