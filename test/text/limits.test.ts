import { searchable } from '../../src'
import { describeEachDatabase } from '../support/each-database'
import {
  IN_STEP,
  noteEntity,
  notesOf,
  openSearchable,
  searchError,
  useSearchable,
} from '../support/search-source'

/** Distinct words of letters alone, which no stemmer merges. */
function distinctWords(count: number): string[] {
  const letters = (number: number) => [...String(number)].map((digit) => 'bcdfghjkmp'[Number(digit)]).join('')
  return Array.from({ length: count }, (_, i) => `w${letters(i)}x`)
}

describeEachDatabase('limits', (database) => {
  const [Long, Asked, Many] = [1, 2, 3].map(() => noteEntity(database))
  const dataSource = useSearchable(database, [Long, Asked, Many])

  test('a document with 70,000 distinct words saves, is found and can be shortened', async () => {
    const notes = searchable(dataSource().getRepository(Long))
    const words = distinctWords(70_000)
    await notes.save({ id: 1, text: words.join(' ') })

    // This phrase crosses the position 2^16.
    for (const text of [words[0], words[69_999], `"${words.slice(65_200, 66_000).join(' ')}"`]) {
      expect(await notes.search(text).getKeys()).toEqual([1])
    }
    await notes.update(1, { text: 'short' })
    expect(await notes.search(words[69_999]).getKeys()).toEqual([])
    expect(await notes.verifyIndex()).toEqual(IN_STEP)
  })

  test('a phrase is marked wherever it stands in a long text', async () => {
    const notes = searchable(dataSource().getRepository(Long))
    await notes.save({ id: 2, text: 'to be or '.repeat(1500) })
    const [{ highlights }] = await notes.search('"be or to"').highlight({ before: '[', after: ']' }).getHits()
    expect(highlights!.text).toBe(`to ${'[be] [or] [to] '.repeat(1499)}be or `)
  })

  test('a query may have 1,000 words and 10,000 characters, and no more', async () => {
    const notes = searchable(dataSource().getRepository(Asked))
    const words = distinctWords(1001)
    const most = words.slice(0, 1000).join(' ')
    await notes.save(notesOf([words[5], most]))

    expect(await notes.search(most, { prefix: 'all' }).take(5).getKeys()).toEqual([2, 1])
    expect(await notes.search(most, { match: 'all', ranking: 'classic' }).getKeys()).toEqual([2])
    expect(await notes.search('z'.repeat(10_000)).getKeys()).toEqual([])
    const tooLarge = (limit: string) => searchError('QUERY_TOO_LARGE', `limits.${limit}`)
    await expect(notes.search(words.join(' ')).getKeys()).rejects.toEqual(tooLarge('queryWords'))
    await expect(notes.search('z'.repeat(10_001)).getKeys()).rejects.toEqual(tooLarge('queryLength'))
  })

  test('100,000 hits come back as entities', async () => {
    const notes = searchable(dataSource().getRepository(Many))
    const digits = `(SELECT 0 AS n${[1, 2, 3, 4, 5, 6, 7, 8, 9].map((n) => ` UNION ALL SELECT ${n}`).join('')})`
    await dataSource().query(
      `INSERT INTO ${notes.metadata.tableName} (id, text)
       SELECT 1 + a.n + 10 * b.n + 100 * c.n + 1000 * d.n + 10000 * e.n, 'fox'
       FROM ${[...'abcde'].map((alias) => `${digits} ${alias}`).join(', ')}`,
    )
    await notes.reindex()

    const found = await notes.search('fox')
    expect([found.length, found[0].id, found.at(-1)!.id]).toEqual([100_000, 1, 100_000])
  })

  test('a document past the limit fails its save, and the old one stays', async () => {
    const Short = noteEntity(database)
    const limited = await openSearchable(database, [Short], { limits: { documentBytes: 10 } })
    try {
      const notes = searchable(limited.getRepository(Short))
      await notes.save({ id: 1, text: 'ten bytes!' })
      await expect(notes.save({ id: 1, text: 'tén bytes!' })).rejects.toEqual(
        searchError('DOCUMENT_TOO_LARGE', 'limits.documentBytes'),
      )
      expect(await notes.search('bytes')).toEqual([{ id: 1, text: 'ten bytes!' }])
    } finally {
      await limited.destroy()
    }
  })
})

describeEachDatabase('a long text', (database) => {
  const Note = noteEntity(database, {}, { html: true })
  const dataSource = useSearchable(database, [Note])

  test('is indexed exactly as a short one with the same words', async () => {
    const notes = searchable(dataSource().getRepository(Note))
    const text =
      "Running dogs run; the well-known dog runs to O'Brien's café, a cafe in 東京都 for XR-700 runners."
    // A comment makes the source long, and adds no word.
    await notes.save(notesOf([text, `${text}<!--${'-x'.repeat(100_000)}-->`]))
    for (const query of [text, 'dog', '"a cafe in"', 'obrien 東京']) {
      const [short, long] = await notes.search(query).getHits()
      expect([short.key, long.key, long.score]).toEqual([1, 2, short.score])
    }
    expect([await notes.search('"well known dog" xr700').getKeys(), await notes.verifyIndex()]).toEqual([
      [1, 2],
      IN_STEP,
    ])
  })
})
