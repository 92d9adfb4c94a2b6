/** Remembers which queries were given, so that no cache has seen the next one. */
export class Unrepeated {
  private readonly given = new Set<string>()

  /** Calls `draw` until it gives a query whose key is new. */
  next<Query>(draw: () => Query | undefined, keyOf: (query: Query) => string): Query {
    for (let attempt = 0; attempt < 1_000_000; attempt++) {
      const query = draw()
      if (query && this.given.size < this.given.add(keyOf(query)).size) return query
    }
    throw new Error('The corpus has no further query of this kind.')
  }
}
