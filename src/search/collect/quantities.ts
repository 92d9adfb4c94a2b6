import { isNumeric } from '../../definition/sortable-text'
import type { StandaloneFieldDefinition } from '../../definition/standalone-field'
import { SearchError } from '../../util/search-error'

/** A value that can be measured: a number, or a date by its milliseconds. */
export interface Quantity {
  number: number
  isTime: boolean
  /** As the entity has it. */
  value: unknown
}

/** Refuses a field whose column type shows that it holds neither numbers nor dates. */
export function assertMeasurable(field: StandaloneFieldDefinition, method: string): void {
  if (field.holdsText || field.kind === 'boolean') throw notMeasurable(field, method)
}

/** The items of a stored value. A getter may give numbers and dates as text, as drivers do. */
export function quantitiesOf(
  field: StandaloneFieldDefinition,
  stored: string | null | undefined,
  method: string,
): Quantity[] {
  if (!stored) return []
  const quantities = field.decode(stored).map((value): Quantity => {
    if (value instanceof Date) return { number: value.getTime(), isTime: true, value }
    const text = ['string', 'number', 'bigint'].includes(typeof value) ? String(value) : ''
    if (typeof value === 'number' || isNumeric(text) || /^-?Infinity$/.test(text))
      return { number: Number(text), isTime: false, value }
    if (!/^\d{4}-\d\d-\d\d/.test(text)) throw notMeasurable(field, method)
    return { number: Date.parse(text), isTime: true, value }
  })
  return quantities.filter(({ number }) => Number.isFinite(number))
}

function notMeasurable({ name }: StandaloneFieldDefinition, method: string): SearchError {
  return new SearchError(
    'INVALID_ARGUMENT',
    `${method} needs numbers or dates, and "${name}" holds something else. ` +
      'For single values, use boost(field, { equals }) or getFacets().',
  )
}
