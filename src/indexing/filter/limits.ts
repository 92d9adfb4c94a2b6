import { InstanceChecker } from 'typeorm'
import { isPlainObject } from '../../util/arguments'
import { SearchError } from '../../util/search-error'
import type { SearchLimits } from '../settings'

/** Beyond these, one database or another would fail. So no setting raises them. */
export const FIXED_LIMITS = { depth: 32, nameLength: 1000, patternLength: 1000, relations: 8, joins: 25 }

export function assertAtMost(
  count: number,
  limit: number,
  what: string,
  cure = 'Use a simpler filter',
): void {
  if (count <= limit) return
  throw new SearchError('QUERY_TOO_LARGE', `A filter has more than ${limit} ${what}. ${cure}.`)
}

/** Measures the filters of one call, and refuses them as soon as they pass a limit. */
export class FilterSize {
  private readonly sizes = { filterConditions: 0, filterValues: 0, filterLength: 0 }

  constructor(private readonly limits: Required<SearchLimits>) {}

  addCondition(): void {
    this.add('filterConditions', 1, 'conditions')
  }

  /** Adds `value` and all that it holds. An instance of a class is one value, since an entity may well refer to itself. */
  addValue(value: unknown, depth = 0): void {
    assertAtMost(
      depth,
      FIXED_LIMITS.depth,
      'levels',
      'Nest it less deeply, and see that it does not hold itself',
    )
    this.add('filterValues', 1, 'values')
    if (typeof value === 'string') this.add('filterLength', value.length, 'characters')
    else if (ArrayBuffer.isView(value)) this.add('filterLength', value.byteLength, 'characters')
    else if (InstanceChecker.isFindOperator(value)) this.addValue(value.child ?? value.value, depth + 1)
    else if (Array.isArray(value)) for (const item of value) this.addValue(item, depth + 1)
    else if (isPlainObject(value)) {
      for (const name of Object.keys(value)) {
        this.add('filterLength', name.length, 'characters')
        this.addValue(value[name], depth + 1)
      }
    }
  }

  private add(name: keyof FilterSize['sizes'], size: number, what: string): void {
    if ((this.sizes[name] += size) <= this.limits[name]) return
    assertAtMost(
      this.sizes[name],
      this.limits[name],
      what,
      `Use a smaller one, or raise limits.${name} in withSearch()`,
    )
  }
}
