import { recogniseAcrossCopies } from '../util/copies'

/** A piece of SQL whose values stay apart from its text until the driver binds them. */
export class Sql {
  /** `values[i]` stands between `texts[i]` and `texts[i + 1]`. A value that is itself `Sql` is spliced in. */
  constructor(
    readonly texts: readonly string[],
    readonly values: readonly unknown[],
  ) {}
}

recogniseAcrossCopies('Sql', Sql)

/** SQL text and the values for its placeholders, ready for a driver. */
export interface CompiledSql {
  sql: string
  parameters: unknown[]
}

/**
 * Tags a template as SQL. Every `${value}` is bound as a parameter, unless it is another `sql` piece.
 * In an expression, an array is a list of values.
 */
export function sql(texts: TemplateStringsArray, ...values: unknown[]): Sql {
  return new Sql(texts, values)
}

/** Trusted SQL text: a keyword, a quoted identifier or a number. Never users' text. */
export function raw(text: string | number): Sql {
  return new Sql([String(text)], [])
}

export const NO_SQL = raw('')

/** Joins pieces with a separator, binding those that are plain values. */
export function joinSql(pieces: readonly unknown[], separator = ', '): Sql {
  if (pieces.length === 0) return NO_SQL
  return new Sql(['', ...Array<string>(pieces.length - 1).fill(separator), ''], pieces)
}

/** The same SQL as one text, for a piece that binds no value and is used again and again. */
export function flattened(piece: Sql): Sql {
  const { sql: text, parameters } = compileSql(piece, () => '?')
  return parameters.length === 0 ? raw(text) : piece
}

/** Flattens `statement`, asking `placeholder` how to spell the parameter at each zero-based position. */
export function compileSql(statement: Sql, placeholder: (position: number) => string): CompiledSql {
  const parameters: unknown[] = []
  // Joined once, because drivers are slow to read a string of thousands of concatenations.
  const pieces: string[] = []
  const flatten = ({ texts, values }: Sql): void => {
    pieces.push(texts[0])
    for (let i = 0; i < values.length; i++) {
      const value = values[i]
      if (value instanceof Sql) flatten(value)
      else pieces.push(placeholder(parameters.push(value) - 1))
      pieces.push(texts[i + 1])
    }
  }
  flatten(statement)
  return { sql: pieces.join(''), parameters }
}
