import fc from 'fast-check'
import { Not } from 'typeorm'
import { SHELVES, WRITERS, type Book, type Shelf } from './library'
import { anyOperator, described, every, present, some, type Case, type Values } from './operator-model'

const WORDS = ['apple', 'work', 'Zoo', 'a_b']
const NUMBERS = [1, 2, 3, 10]
const maybe = <Value>(value: fc.Arbitrary<Value>) => fc.option(value, { freq: 4 })
const [word, number] = [fc.constantFrom(...WORDS), fc.constantFrom(...NUMBERS)]
export const BOOKS = fc
  .sample(
    fc.record({
      owner: maybe(number),
      title: maybe(word),
      tags: maybe(fc.subarray(WORDS)),
      sizes: maybe(fc.subarray(NUMBERS)),
      notes: maybe(fc.subarray(WORDS)),
      details: maybe(fc.record({ year: number, press: fc.record({ city: word }) }, { requiredKeys: [] })),
      writer: maybe(fc.constantFrom(...WRITERS)),
      shelves: fc.subarray(SHELVES),
    }),
    { seed: 1, numRuns: 30, unbiased: true },
  )
  .map((row, i): Book => ({ ...structuredClone(row), id: i + 1, text: 'book' }))

const [onText, onNumber] = [anyOperator(word, true), anyOperator(number, false)]

function on<Subject>(
  operator: fc.Arbitrary<Case<Values>>,
  where: (operator: unknown) => object,
  valuesOf: (subject: Subject) => Values | undefined,
  findTakesIt = false,
): fc.Arbitrary<Case<Subject>> {
  return operator.map((one) => ({
    build: () => where(one.build()),
    verdict: (subject) => one.verdict(valuesOf(subject) ?? null),
    isPortable: findTakesIt && one.isPortable,
  }))
}

/** An object, of whose properties all must hold. */
function allOf<Subject>(fields: fc.Arbitrary<Case<Subject>>[]): fc.Arbitrary<Case<Subject>> {
  const selector = (one: Case<Subject>) => Object.keys(one.build())[0]
  return fc.uniqueArray(fc.oneof(...fields), { minLength: 1, maxLength: 2, selector }).map((parts) => ({
    build: () => Object.assign({}, ...parts.map((part) => part.build())),
    verdict: (subject) => every(parts.map((part) => part.verdict(subject))),
    isPortable: parts.every((part) => part.isPortable),
  }))
}

const onOneShelf = fc
  .tuple(
    allOf<Partial<Shelf>>([
      on(
        onText,
        (name) => ({ name }),
        ({ name }) => name,
        true,
      ),
      on(
        onNumber,
        (floor) => ({ floor }),
        ({ floor }) => floor,
        true,
      ),
    ]),
    fc.boolean(),
  )
  .map(([one, isDenied]): Case<Book> => ({
    build: () => ({ shelves: isDenied ? Not(one.build()) : one.build() }),
    verdict: ({ shelves }) =>
      (shelves.length > 0 ? shelves : [{}]).some((shelf) => one.verdict(shelf)) !== isDenied,
    isPortable: one.isPortable && !isDenied,
  }))

export const ON_TABLES: fc.Arbitrary<Case<Book>>[] = [
  on(
    onNumber,
    (id) => ({ id }),
    (book) => book.id,
    true,
  ),
  on(
    onNumber,
    (owner) => ({ owner }),
    (book) => book.owner,
    true,
  ),
  on(
    onText,
    (title) => ({ title }),
    (book) => book.title,
    true,
  ),
  on(
    onText,
    (name) => ({ writer: { name } }),
    (book) => book.writer?.name,
    true,
  ),
  on(
    onNumber,
    (id) => ({ writer: { id } }),
    (book) => book.writer?.id,
    true,
  ),
  onOneShelf,
]
export const ON_LISTS: fc.Arbitrary<Case<Book>>[] = [
  on(
    onText,
    (tags) => ({ tags }),
    (book) => present(book.tags),
  ),
  on(
    onNumber,
    (sizes) => ({ sizes }),
    (book) => present(book.sizes),
  ),
  on(
    onText,
    (notes) => ({ notes }),
    (book) => present(book.notes),
  ),
  on(
    onNumber,
    (year) => ({ details: { year } }),
    (book) => present([book.details?.year]),
  ),
  on(
    onText,
    (city) => ({ 'details.press': { city } }),
    (book) => present([book.details?.press?.city]),
  ),
  on(
    onText,
    (name) => ({ 'shelves.name': name }),
    (book) => book.shelves.map(({ name }) => name),
  ),
  on(
    onNumber,
    (shelves) => ({ shelves }),
    (book) => book.shelves.map(({ id }) => id),
  ),
]

/** An array, of whose objects one must hold. */
export const anyWhere = (fields: fc.Arbitrary<Case<Book>>[]) =>
  fc.array(allOf(fields), { minLength: 1, maxLength: 3 }).map((branches) =>
    described<Book>({
      build: () => branches.map((one) => one.build()),
      verdict: (book) => some(branches.map((one) => one.verdict(book))),
      isPortable: branches.every((one) => one.isPortable),
    }),
  )

export const keysPassing = (wheres: Case<Book>[]) =>
  BOOKS.filter((book) => wheres.every((where) => where.verdict(book))).map(({ id }) => id)
