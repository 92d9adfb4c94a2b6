import fc from 'fast-check'
import { EntitySchema, In, MoreThan, type DataSource } from 'typeorm'
import { defineSearchable, searchable, type SearchOptions } from '../../src'

interface Passage {
  id: number
  title: string
  body: string
  shelf: number
}

export const Passage = new EntitySchema<Passage>({
  name: 'passage',
  columns: {
    id: { type: Number, primary: true },
    title: { type: String },
    body: { type: String },
    shelf: { type: Number },
  },
})
defineSearchable(Passage, { fields: { title: { weight: 3 }, body: true }, standalone: ['shelf'] })

const ROOTS = 'water walk stone start café plant light mark market carp carpet ring'.split(' ')
const WORDS = [
  ...'the of a walk and walks stone in'.split(' '),
  ...['', 's', 'ing', 'ed', 'ery', 'ish', 'wood', 'field'].flatMap((ending) =>
    ROOTS.map((root) => root + ending),
  ),
]

/** The first words come far more often than the last, as in real text. */
const word = fc
  .noBias(fc.integer({ min: 0, max: 999 }))
  .map((n) => WORDS[Math.floor(WORDS.length ** (n / 1000)) - 1])
const text = (maxLength: number) =>
  fc.array(word, { minLength: 1, maxLength, size: 'max' }).map((words) => words.join(' '))

/** Enough passages that the lists of the common words are long, and get pruned. */
export async function fillWithPassages(dataSource: DataSource): Promise<void> {
  const passage = fc.record({ title: text(2), body: text(14), shelf: fc.nat(9) })
  const rows = fc
    .sample(passage, { seed: 1, numRuns: 4000, unbiased: true })
    .map((row, i) => ({ id: i + 1, ...row }))
  await dataSource.transaction(async (manager) => {
    while (rows.length > 0) await manager.insert(Passage, rows.splice(0, 400))
  })
}

const piece = fc.oneof(
  { weight: 8, arbitrary: word },
  { weight: 2, arbitrary: fc.constantFrom(...WORDS) },
  word.map((one) => `+${one}`),
  word.map((one) => `-${one}`),
  word.map((one) => `${one.slice(0, 3)}*`),
  text(2).map((phrase) => `"${phrase}"`),
  word.map((one) => `title:${one}`),
  fc.tuple(word, word).map((choice) => choice.join(' OR ')),
  fc.tuple(word, fc.constantFrom('AND', 'NOT'), word).map((parts) => parts.join(' ')),
  fc
    .tuple(fc.constantFrom('', '+', '-'), word, word, text(2))
    .map(([sign, a, b, c]) => `${sign}(${a} OR ${b} AND (${c}))`),
  fc.constantFrom('water wood', 'walkstone', 'marktef', 'stone field'),
  fc.constantFrom('w', 's', 'ca', 'mar', 'watre', 'carpte', 'stoen', 'unknown'),
)

export const anyQuery = fc.record({
  text: fc.array(piece, { minLength: 1, maxLength: 6 }).map((pieces) => pieces.join(' ')),
  options: fc.oneof(
    { weight: 4, arbitrary: fc.constant({}) },
    fc.constantFrom<SearchOptions<'title' | 'body'>>(
      { match: 'all' },
      { match: 'best' },
      { prefix: 'none' },
      { prefix: 'all' },
      { prefix: 'infix' },
      { fields: ['title'] },
      { fields: { title: 1, body: 5 } },
      { ranking: 'classic' },
    ),
  ),
  filter: fc.constantFrom({}, {}, {}, { shelf: 3 }, { shelf: In([1, 2, 5]) }, { id: MoreThan(3900) }),
  skip: fc.constantFrom(0, 0, 10, 75),
  take: fc.constantFrom(1, 10, 25),
})

export type Query = typeof anyQuery extends fc.Arbitrary<infer Value> ? Value : never

export function searchOf(dataSource: DataSource, { text, options, filter }: Query) {
  return searchable(dataSource.getRepository(Passage)).search(text, options).where(filter)
}
