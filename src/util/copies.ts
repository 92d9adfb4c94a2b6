/*
 * A process may load this library several times: Next.js does so at each change in development, and a monorepo may
 * install it twice. What the copies must agree on is kept under global symbols, which are the same in all of them.
 */

/** One value for the whole process. The first copy that asks creates it. */
export function sharedByCopies<Value>(name: string, create: () => Value): Value {
  return ((globalThis as Record<symbol, unknown>)[symbolFor(name)] ??= create()) as Value
}

/** Makes `instanceof` accept the instances of the same class in another copy too. */
export function recogniseAcrossCopies(name: string, Class: { prototype: object }): void {
  const brand = symbolFor(name)
  Object.defineProperty(Class.prototype, brand, { value: true })
  Object.defineProperty(Class, Symbol.hasInstance, {
    value(this: object, value: unknown): boolean {
      // A subclass inherits this method, and must not accept every instance of its parent.
      if (this !== Class) return Function.prototype[Symbol.hasInstance].call(this, value)
      return typeof value === 'object' && value !== null && brand in value
    },
  })
}

function symbolFor(name: string): symbol {
  return Symbol.for(`typeorm-searchable.${name}`)
}
