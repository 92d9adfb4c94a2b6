import fc from 'fast-check'
import { Analyser } from '../../src/analysis/analyser'
import { Searcher } from '../../src/engine/reader/searcher'
import { digestOf, termOfToken, type Document, type Layout } from '../../src/engine/segment/document'
import { WordsWriter } from '../../src/engine/segment/words-writer'
import { findKeys, readKeys } from '../../src/engine/segment/keys'
import { END, PostingsCursor } from '../../src/engine/segment/postings-cursor'
import type { PostingsList } from '../../src/engine/segment/postings-format'
import { liveDocumentsOf, type Segment } from '../../src/engine/segment/segment'
import { SegmentBuilder } from '../../src/engine/segment/segment-builder'
import { SegmentFiles } from '../../src/engine/segment/segment-files'
import { PLACES_PER_FIELD } from '../../src/engine/segment/shapes'
import { forEachList, forEachTerm } from '../../src/engine/segment/term-dictionary'
import { ByteCache } from '../../src/util/byte-cache'
import { Pacer } from '../../src/util/pacer'

const RUNS = { seed: 1, numRuns: 25 }
const LAYOUT: Layout = { fingerprint: 'test', fields: ['a', 'b', 'c', 'd', 'e'], standalone: ['value'] }
const ANALYSER = new Analyser({ tokenizer: (text) => text.split(' ') })
const ALL_FIELDS = LAYOUT.fields.map(() => 1)

/** "foxes" is a form of "fox". Every other word is its own stem. */
const word = fc.oneof(
  fc.constantFrom('fox', 'foxes', 'hen'),
  fc.nat(50).map((n) => `w${n}`),
)
/** For each field, its passages of words. */
const fields = fc.tuple(
  ...LAYOUT.fields.map(() => fc.array(fc.array(word, { minLength: 1, maxLength: 3 }), { maxLength: 2 })),
)
const source = fc.record({ fields, partition: fc.constantFrom('', 'x'), value: fc.option(word) })
type Source = typeof source extends fc.Arbitrary<infer Value> ? Value : never

const keyOf = (n: number) => String(n).padStart(4, '0')

function documentOf({ fields, partition, value }: Source, n: number): Document {
  const writer = new WordsWriter(ANALYSER)
  for (const [field, passages] of fields.entries())
    for (const passage of passages) writer.addPassage(field, passage.join(' '))
  return { key: keyOf(n), partition, values: [value], words: writer.finish() }
}

function build(documents: readonly Document[]): Promise<Segment> {
  const builder = new SegmentBuilder(LAYOUT)
  for (const document of documents) builder.add(document)
  return builder.finish(new Pacer())
}

/** These segments are in memory, so no page is fetched. */
const newFiles = (cache = new ByteCache(0)) =>
  new SegmentFiles(() => Promise.reject(new Error('fetched')), cache, new Pacer())

test('postings give each document and its hits, after any mix of steps and seeks', async () => {
  // A move steps to the next posting, or seeks that far ahead. Hits that are not read must be skipped.
  const move = fc.record({ ahead: fc.oneof(fc.nat(3), fc.nat(150)), readsHits: fc.boolean() })
  const property = fc.asyncProperty(
    fc.array(source, { minLength: 1, maxLength: 400, size: 'max' }),
    fc.array(move, { maxLength: 20 }),
    async (sources, moves) => {
      const segment = await build(sources.map((one, n) => documentOf({ ...one, partition: '' }, n)))
      const [files, lists] = [newFiles(), [] as [string, PostingsList][]]
      await forEachList(files, segment, (...entry) => lists.push(entry))
      const terms: string[] = []
      await forEachTerm(files, segment, (term) => terms.push(term))
      expect(terms).toEqual(lists.map(([token]) => termOfToken(token)))
      const words = sources.map(({ fields }) => fields.map((passages) => passages.flat()))
      expect(lists).toHaveLength(new Set(words.flat(2)).size)

      const cursor = new PostingsCursor()
      cursor.lengths = LAYOUT.fields.map((_, field) => words.map((own) => own[field].length))
      for (const [token, list] of lists.slice(0, 5)) {
        const [term] = /^\w+/.exec(token)!
        const holders = [...words.keys()].filter((n) => words[n].flat().includes(term))
        expect(list.documents).toBe(holders.length)
        cursor.open(files, list, true)
        for (const { ahead, readsHits } of moves) {
          const target = Math.min(cursor.document + Math.max(ahead, 1), END)
          const document = ahead === 0 ? cursor.next() : cursor.seek(target)
          expect(document).toBe(holders.find((n) => n >= target) ?? END)
          if (document === END || !readsHits) continue
          const hits: number[][] = []
          while (cursor.nextHit(ALL_FIELDS)) hits.push([cursor.field, cursor.place % PLACES_PER_FIELD])
          expect(hits).toEqual(placesOf(term, sources[document]))
        }
      }
    },
  )
  await fc.assert(property, RUNS)
})

/** The field and the position of each hit. A position is left out between passages, so that no phrase joins them. */
function placesOf(term: string, { fields }: Source): number[][] {
  return fields.flatMap((passages, field) =>
    passages
      .flatMap((passage) => [...passage, ''])
      .flatMap((one, position) => (one === term ? [[field, position]] : [])),
  )
}

test('words give the same bytes and the same digest as their text, which a pending row has', async () => {
  const property = fc.asyncProperty(fc.array(source, { minLength: 1, maxLength: 30 }), async (sources) => {
    const documents = sources.map(documentOf)
    const stored = documents.map((document) => ({ ...document, words: document.words.toString() }))
    expect((await build(stored)).file).toEqual((await build(documents)).file)
    expect(stored.map(digestOf)).toEqual(documents.map(digestOf))
    const texts = new Set(stored.map((document) => document.words))
    expect(new Set(stored.map(({ words }) => digestOf({ ...stored[0], words }))).size).toBe(texts.size)
  })
  await fc.assert(property, RUNS)
})

test('a merge gives the same bytes as a fresh build of the live documents', async () => {
  const placed = fc.record({ source, home: fc.nat(2), isDead: fc.boolean() })
  const property = fc.asyncProperty(fc.array(placed, { maxLength: 300, size: 'max' }), async (all) => {
    const documents = all.map(({ source }, n) => documentOf(source, n))
    const live = documents.filter((_, n) => !all[n].isDead)
    fc.pre(live.length > 0)
    const [merger, files] = [new SegmentBuilder(LAYOUT), newFiles()]
    for (const home of new Set(all.map((one) => one.home))) {
      const segment = await build(documents.filter((_, n) => all[n].home === home))
      const keys = all.flatMap((one, n) => (one.isDead ? keyOf(n) : []))
      const [found] = await findKeys(files, [{ segment, keys }])
      const dead = Uint16Array.from(found.filter((n) => n >= 0)).sort()
      await merger.addSegment(files, segment, liveDocumentsOf({ segment, dead }))
    }
    const [merged, fresh] = [await merger.finish(new Pacer()), await build(live.toReversed())]
    const contentOf = (segment: Segment) => ({ ...segment, id: '', file: segment.file!.toString('hex') })
    expect(contentOf(merged)).toEqual(contentOf(fresh))

    const keys = live.map(({ key }) => key)
    const [numbers] = await findKeys(files, [{ segment: merged, keys }])
    expect(await readKeys(files, [{ segment: merged, documents: numbers }])).toEqual([keys])
  })
  await fc.assert(property, RUNS)
})

test('the word list stays in the cache while searches without typos fill that with pages', async () => {
  const segment = await build([
    documentOf({ fields: [[['fox']], [], [], [], []], partition: '', value: null }, 1),
  ])
  const [cache, segments] = [new ByteCache(20_000), [{ segment, dead: new Uint16Array(0) }]]
  const open = () => Searcher.open({ name: 'test', segments, files: newFiles(cache) }, [''], Infinity)
  const list = await (await open()).wordList()
  for (let page = 0; page < 20; page++) {
    await open()
    cache.set(`page ${page}`, 'bytes', 5000)
  }
  expect(cache.get('page 0')).toBeUndefined()
  expect(await (await open()).wordList()).toBe(list)
})
