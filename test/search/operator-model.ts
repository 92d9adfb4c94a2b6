import fc from 'fast-check'
import * as typeorm from 'typeorm'

type Value = string | number
/** A field's values as the model sees them: a list, one value, or a NULL. */
export type Values = Value[] | Value | null
/** SQL's three truth values. */
type Verdict = boolean | null

/** A condition, and what it should say. `build` makes new operators each time, since `find()` changes them. */
export interface Case<Subject> {
  build(): any
  verdict(subject: Subject): Verdict
  /** Whether `find()` takes it, and gives it this meaning on every database. */
  isPortable: boolean
}

export const every = (verdicts: Verdict[]): Verdict =>
  verdicts.includes(false) ? false : verdicts.includes(null) ? null : true
const negate = (verdict: Verdict): Verdict => (verdict === null ? null : !verdict)
export const some = (verdicts: Verdict[]): Verdict => negate(every(verdicts.map(negate)))
const compare = (a: Value, b: Value) =>
  typeof a === 'string' ? a.localeCompare(b as string, 'en') : a - (b as number)
export const present = <Item>(items: (Item | null | undefined)[] | null) =>
  (items ?? []).filter((item) => item !== null && item !== undefined)

export function described<Subject>(one: Case<Subject>): Case<Subject> {
  const plain = (_: string, value: unknown) =>
    value instanceof typeorm.FindOperator ? { [value.type]: value.child ?? value.value ?? null } : value
  return Object.assign(one, { [fc.toStringMethod]: () => JSON.stringify(one.build(), plain) })
}

export function anyOperator(value: fc.Arbitrary<Value>, isText: boolean): fc.Arbitrary<Case<Values>> {
  const {
    And,
    ArrayContainedBy,
    ArrayContains,
    ArrayOverlap,
    Between,
    Equal,
    ILike,
    In,
    IsNull,
    LessThan,
    Like,
    MoreThanOrEqual,
    Not,
    Or,
  } = typeorm
  const anyItem = (values: Values, passes: (item: Value) => boolean) =>
    values === null ? null : [values].flat().some(passes)
  const onItems = (
    build: () => unknown,
    passes: (item: any) => boolean,
    isPortable: boolean,
  ): Case<Values> => ({
    build,
    verdict: (values) => anyItem(values, passes),
    isPortable,
  })
  const isEmpty = (values: Values) => present([values].flat()).length === 0
  const contains = (values: Values, list: Value[]) =>
    every(list.map((one) => anyItem(values, (item) => item === one)))
  const hasOnly = (values: Values, list: Value[]) => negate(anyItem(values, (item) => !list.includes(item)))
  const list = fc.uniqueArray(value, { maxLength: 3 })
  const leaf = fc.oneof(
    value.map((one) =>
      onItems(
        () => Equal(one),
        (item) => item === one,
        true,
      ),
    ),
    fc.constant({ build: () => IsNull(), verdict: isEmpty, isPortable: true }),
    fc.tuple(list, fc.constantFrom<(list: Value[]) => unknown>(In, ArrayOverlap)).map(([own, operator]) => ({
      build: () => operator(own),
      verdict: (values: Values) => own.length > 0 && anyItem(values, (item) => own.includes(item)),
      isPortable: operator === In,
    })),
    value.map((one) =>
      onItems(
        () => LessThan(one),
        (item) => compare(item, one) < 0,
        !isText,
      ),
    ),
    value.map((one) =>
      onItems(
        () => MoreThanOrEqual(one),
        (item) => compare(item, one) >= 0,
        !isText,
      ),
    ),
    fc.tuple(value, value).map(([a, b]) =>
      onItems(
        () => Between(a, b),
        (item) => compare(item, a) >= 0 && compare(item, b) <= 0,
        !isText,
      ),
    ),
    list.map((own) => ({
      build: () => ArrayContains(own),
      verdict: (values: Values) => contains(values, own),
      isPortable: false,
    })),
    list.map((own) => ({
      build: () => ArrayContainedBy(own),
      verdict: (values: Values) => hasOnly(values, own),
      isPortable: false,
    })),
    list.map((own) => ({
      build: () => Equal(own),
      verdict: (values: Values) =>
        own.length === 0 ? isEmpty(values) : every([contains(values, own), hasOnly(values, own)]),
      isPortable: false,
    })),
    isText
      ? fc.constantFrom(
          onItems(
            () => Like('a%'),
            (item) => item.startsWith('a'),
            true,
          ),
          onItems(
            () => Like('%o_'),
            (item) => item.at(-2) === 'o',
            true,
          ),
          onItems(
            () => ILike('zO%'),
            (item) => item === 'Zoo',
            true,
          ),
        )
      : value.map((one) =>
          onItems(
            () => LessThan(Number(one) + 0.5),
            (item) => item <= one,
            false,
          ),
        ),
  )
  const combined = (inner: fc.Arbitrary<Case<Values>>): fc.Arbitrary<Case<Values>> =>
    fc.oneof(
      inner,
      inner.map((one) => ({
        ...one,
        build: () => Not(one.build()),
        verdict: (values: Values) => negate(one.verdict(values)),
      })),
      // The bounds within one And must hold for the same item, so each part is wrapped in an Or.
      fc.tuple(inner, inner, fc.boolean()).map(([a, b, needsBoth]) => ({
        build: () => (needsBoth ? And(Or(a.build()), Or(b.build())) : Or(a.build(), b.build())),
        verdict: (values: Values) => (needsBoth ? every : some)([a.verdict(values), b.verdict(values)]),
        isPortable: a.isPortable && b.isPortable,
      })),
    )
  return combined(combined(leaf))
}
