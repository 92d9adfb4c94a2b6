import fc from 'fast-check'
import { newStemmer } from 'snowball-stemmers'
import { searchable, type Language, type SearchableOptions } from '../../src'
import { Analyser } from '../../src/analysis/analyser'
import { stemmerFor } from '../../src/analysis/stemmers'
import { shortDigest } from '../../src/util/digest'
import { describeEachDatabase } from '../support/each-database'
import { noteEntity, notesOf, useSearchable, type Note } from '../support/search-source'

/** A word in a document, and another form of it as the query. */
// prettier-ignore
const FORMS: Record<Exclude<Language, 'none'>, [string, string]> = {
  arabic: ['كتابهم', 'الكتاب'], armenian: ['գրքերում', 'գրքեր'], basque: ['etxeetan', 'etxeak'],
  catalan: ['cantaven', 'cantar'], czech: ['hradech', 'hrady'], danish: ['bilerne', 'biler'],
  dutch: ['boeken', 'boek'], english: ['running', 'runs'], finnish: ['talossa', 'talosta'],
  french: ['chantaient', 'chanter'], german: ['kindern', 'kinder'], hungarian: ['házakban', 'házak'],
  irish: ['mbád', 'bád'], italian: ['parlavano', 'parlare'], norwegian: ['bilene', 'biler'],
  porter: ['connection', 'connected'], portuguese: ['falavam', 'falar'], romanian: ['frumoasa', 'frumoase'],
  russian: ['книгами', 'книги'], slovene: ['knjigami', 'knjige'], spanish: ['hablaban', 'hablar'],
  swedish: ['bilarna', 'bilar'], tamil: ['மரங்கள்', 'மரங்களை'], turkish: ['kitaplar', 'kitabı'],
  bulgarian: ['книгите', 'книгата'], greek: ['δρόμοι', 'δρόμος'], hindi: ['किताबों', 'किताबें'],
  indonesian: ['membaca', 'dibaca'], lithuanian: ['knygomis', 'knygos'], nepali: ['किताबहरू', 'किताबमा'],
  polish: ['telefonów', 'telefonem'], serbian: ['knjigama', 'knjige'], ukrainian: ['книгами', 'книги'],
}

const CASES: [string, SearchableOptions<Note>, string[], string, number[]][] = [
  ['no stemmer', { language: 'none' }, ['running', 'runs'], 'RUNS', [2]],
  ['a custom stemmer', { stemmer: (word) => word.slice(0, 3) }, ['garden', 'fence'], 'garlic', [1]],
  [
    'a custom tokenizer',
    { tokenizer: (text) => text.split(';') },
    ['red fox;hen', 'red;fox'],
    'Red Fox',
    [1],
  ],
  [
    'own stop words',
    { stopWords: ['Acme'] },
    ['acme anvil', 'acme rocket', 'the end'],
    'the acme anvil',
    [1, 3],
  ],
  ...Object.entries(FORMS).map(([language, [stored, typed]]): (typeof CASES)[number] => [
    language,
    { language: language as Language },
    [stored, 'other'],
    typed,
    [1],
  ]),
]

describeEachDatabase('analysis', (database) => {
  const cases = CASES.map(
    ([name, options, ...rest]) => [name, noteEntity(database, options), ...rest] as const,
  )
  const dataSource = useSearchable(
    database,
    cases.map(([, entity]) => entity),
  )

  test.each(cases)('%s', async (_, entity, texts, query, expected) => {
    const notes = searchable(dataSource().getRepository(entity))
    await notes.insert(notesOf(texts))
    expect((await notes.search(query, { prefix: 'none', typos: false }).getKeys()).sort()).toEqual(expected)
  })
})

// A changed signature would make search throw after an upgrade, where it should only count documents as outdated.
test.each([
  ['none', {}, 'pHdH'],
  ['a stemmer', { stemmer: (word: string) => word.replace(/s$/, '') }, 'F9F_'],
  ['a tokenizer', { tokenizer: (text: string) => text.split(/[\s,]+/) }, 'sbV0'],
])('an analyser with %s of its own keeps the signature that format 1 stores', (_, options, digest) => {
  expect(shortDigest(JSON.stringify(new Analyser(options).signature), 4)).toBe(digest)
})

// Stems are stored, so a release of either library that changed them would hide words that are indexed.
test("English stems are those of Snowball's own algorithm", () => {
  const [ours, snowball] = [stemmerFor('english'), newStemmer('english')]
  const pieces =
    `a e i o u y b d l ll n s ss t w x ed eed ied ies ing ly li at bl iz ic er us sses al ful ion ize ogi
    ness ment ation ative gener commun arsen sky dying news proceed`.split(/\s+/)
  const anyWord = fc
    .array(fc.constantFrom(...pieces), { minLength: 1, maxLength: 5 })
    .map((some) => some.join(''))
  fc.assert(
    fc.property(anyWord, (word) => ours(word) === snowball.stem(word)),
    { seed: 1, numRuns: 20_000 },
  )
})
