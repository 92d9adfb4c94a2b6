import { htmlToText } from '../analysis/html'
import type { SearchFieldOptions } from '../decorators/declarations'
import { kindOf } from '../typeorm/column-kind'
import { readPath, resolvePath, type PropertyPath } from './property-path'
import type { TableUse } from './table-use'

/** A searchable field of one index. */
export class SearchableField {
  readonly weight: number
  readonly html: boolean
  readonly paths: readonly PropertyPath[]

  constructor(
    readonly name: string,
    readonly position: number,
    options: SearchFieldOptions,
    use: TableUse,
  ) {
    this.weight = options.weight ?? 1
    this.html = options.html ?? false
    const paths = options.paths?.map((path) => `${name}.${path}`) ?? [name]
    this.paths = paths.flatMap((path) => resolvePath(use, path))
  }

  /** Each text of the field as stored. No phrase runs from one into the next. */
  sources(entity: object, paths = this.paths): string[] {
    const texts: string[] = []
    for (const path of paths) {
      const value = readPath(entity, path)
      // Drivers return one decimal as 1.5 or as "1.50".
      const isDecimal = typeof value === 'string' && path.column && kindOf(path.column) === 'decimal'
      collectTexts(
        isDecimal ? value.replace(/(\.\d*?)0+$/, '$1').replace(/\.$/, '') : value,
        texts,
        new Set(),
      )
    }
    return texts
  }

  /** What a reader sees of one of the `sources`. */
  visibleText(source: string): string {
    return this.html ? htmlToText(source) : source
  }
}

function collectTexts(value: unknown, texts: string[], seen: Set<object>): void {
  if (typeof value === 'string') texts.push(value)
  else if (typeof value === 'number' || typeof value === 'bigint') texts.push(String(value))
  else if (value instanceof Date) texts.push(value.toJSON()?.slice(0, 10) ?? '')
  else if (typeof value === 'object' && value !== null && !ArrayBuffer.isView(value) && !seen.has(value)) {
    seen.add(value)
    const items = value instanceof Set || value instanceof Map ? value.values() : valuesInKeyOrder(value)
    for (const item of items) collectTexts(item, texts, seen)
  }
}

// Some databases reorder the keys of JSON.
function valuesInKeyOrder(value: object): unknown[] {
  if (Array.isArray(value)) return value
  return Object.keys(value)
    .sort()
    .map((key) => (value as Record<string, unknown>)[key])
}
