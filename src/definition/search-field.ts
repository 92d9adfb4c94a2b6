import { htmlToText } from '../analysis/html'
import { richTextToText } from '../analysis/rich-text'
import type { SearchFieldOptions } from '../decorators/declarations'
import { kindOf } from '../typeorm/column-kind'
import { SearchError } from '../util/search-error'
import { withoutTrailingZeros } from './key-parts'
import { readPath, readEachValue, resolvePath, type PropertyPath } from './property-path'
import type { TableUse } from './table-use'

/** A searchable field of one index. */
export class SearchFieldDefinition {
  readonly weight: number
  readonly html: boolean
  readonly typos: boolean
  readonly paths: readonly PropertyPath[]

  constructor(
    readonly name: string,
    readonly position: number,
    private readonly options: SearchFieldOptions,
    use: TableUse,
  ) {
    this.weight = options.weight ?? 1
    this.html = options.html ?? false
    this.typos = options.typos ?? true
    const paths = options.paths?.map((path) => `${name}.${path}`) ?? [name]
    this.paths = paths.flatMap((path) => resolvePath(use, path))
  }

  /**
   * What decides the field's text, for the index's fingerprint. An option is left out where it is unset, so that the
   * library can gain one without outdating every index.
   */
  get signature(): unknown[] {
    const { transform, richText = false } = this.options
    const reading = transform || richText ? [transform !== undefined, richText] : []
    return [this.name, this.html, this.paths.map((path) => path.properties), ...reading]
  }

  /** The same field with another weight, for one search. */
  withWeight(weight = this.weight): SearchFieldDefinition {
    return weight === this.weight ? this : (Object.create(this, { weight: { value: weight } }) as this)
  }

  /** Each text of the field as stored. No phrase runs from one into the next. */
  sources(entity: object, paths = this.paths): string[] {
    const texts: string[] = []
    for (const path of paths) {
      const { transform, richText } = this.options
      const value =
        transform || richText
          ? readEachValue(entity, path).map((one) => this.converted(one))
          : readPath(entity, path)
      // Drivers return one decimal as 1.5 or as "1.50".
      const isDecimal = typeof value === 'string' && path.column && kindOf(path.column) === 'decimal'
      collectTexts(isDecimal ? withoutTrailingZeros(value) : value, texts)
    }
    return texts
  }

  /** What a reader sees of one of the `sources`. */
  visibleText(source: string): string {
    return this.html ? htmlToText(source) : source
  }

  private converted(value: unknown): unknown {
    const { transform, richText } = this.options
    const transformed: unknown = transform ? transform(value as never) : value
    if (typeof (transformed as PromiseLike<unknown> | null | undefined)?.then === 'function') {
      // Nobody else will catch the promise's error, and an unhandled rejection ends the process.
      Promise.resolve(transformed).catch(() => undefined)
      throw new SearchError(
        'INVALID_DEFINITION',
        `The transform of "${this.name}" returned a promise. Return the text itself, from a synchronous function.`,
      )
    }
    return richText ? richTextToText(transformed) : transformed
  }
}

/** The texts in a value, however deep. */
export function textsIn(value: unknown): string[] {
  const texts: string[] = []
  collectTexts(value, texts)
  return texts
}

function collectTexts(value: unknown, texts: string[], seen?: Set<object>): void {
  if (typeof value === 'string') texts.push(value)
  else if (typeof value === 'number' || typeof value === 'bigint') texts.push(String(value))
  else if (value instanceof Date) texts.push(value.toJSON()?.slice(0, 10) ?? '')
  else if (typeof value === 'object' && value !== null && !ArrayBuffer.isView(value) && !seen?.has(value)) {
    seen = (seen ?? new Set()).add(value)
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
