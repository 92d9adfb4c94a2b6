import { searchable } from '../../src'
import { describeEachDatabase } from '../support/each-database'
import { noteEntity, useSearchable } from '../support/search-source'
import { useThresholds } from '../support/thresholds'

const TEXTS = ['red fox', 'foxes and a red fox', 'a fox among foxes', 'red foxes', 'red hen']
// Enough for the lists of "fox" and "foxes" to get bitmaps, while that of "hen" gets none.
const ROWS = Array.from({ length: 7500 }, (_, i) => ({ id: i + 1, text: TEXTS[i % TEXTS.length] }))

describeEachDatabase('words that thousands of documents have', (database) => {
  useThresholds('no', { deadShare: 1, segmentDocuments: 2 ** 16, segmentBytes: 1e7 })
  const Note = noteEntity(database)
  const dataSource = useSearchable(database, [Note])
  const notes = () => searchable(dataSource().getRepository(Note))
  const answers = async () => {
    const all = []
    for (const text of ['fox', 'foxes', 'hen fox', '"red fox"']) {
      const hits = await notes().search(text).take(5).getHits()
      all.push({
        count: await notes().search(text).getCount(),
        hits: hits.map(({ key, score }) => [key, score]),
      })
    }
    return all
  }

  test('count and score the same while a segment holds dead documents as once those are erased', async () => {
    await notes().insert(ROWS)
    await notes().reindex()
    expect((await answers()).map(({ count }) => count)).toEqual([6000, 6000, 7500, 4500])
    await notes().delete(ROWS.slice(0, 100).map(({ id }) => id))
    const withDead = await answers()
    expect(withDead.map(({ count }) => count)).toEqual([5920, 5920, 7400, 4440])
    await notes().reindex()
    expect(await answers()).toEqual(withDead)
  })
})
