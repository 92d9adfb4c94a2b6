import fc from 'fast-check'

// prettier-ignore
const TEXTS = [
  '', ' ', '0', '1', '-1', '1.5', '1e400', '99999999999999999999', 'true', 'false', 'null', 'NaN', '2020-13-45',
  '\0', 'a\0b', '\ud800', 'a\udfff', "'", '"', '%', ':name', '?', '$1', '__proto__', 'constructor', 'x'.repeat(300),
]
const OTHERS = [
  undefined,
  null,
  true,
  false,
  NaN,
  Infinity,
  -Infinity,
  0,
  -0,
  -1,
  1,
  1.5,
  2 ** 31,
  2 ** 53,
  1e300,
]

/** What a parsed query string or JSON body can hold, and what `Number()` makes of it. */
export const REQUEST_VALUES: readonly unknown[] = [
  ...TEXTS,
  ...OTHERS,
  [],
  [null],
  ['1', '2'],
  [['a']],
  [{}],
  {},
  { a: { b: '1' } },
  // An object that String() cannot convert, as from ?x[toString]=1, and one as node:querystring makes it.
  { toString: '1' },
  Object.create(null),
  { length: '2' },
]

/** Those values and `names`, in arrays and in objects with `names` as keys, to some depth. */
export function requestValue(names: readonly string[]): fc.Arbitrary<unknown> {
  const name = fc.constantFrom(...names)
  return fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom(...REQUEST_VALUES),
      name,
      fc.array(tie('value'), { maxLength: 3 }),
      fc.dictionary(name, tie('value'), { maxKeys: 2 }),
    ),
  })).value
}
