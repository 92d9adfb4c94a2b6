import { EntitySchema, Like } from 'typeorm'
import { defineSearchable, searchable, withoutSearchSync, type ReindexProgress } from '../../src'
import { chunks } from '../../src/util/collections'
import { describeEachDatabase } from '../support/each-database'
import { THRESHOLDS, useThresholds } from '../support/thresholds'
import { IN_STEP, useSearchable } from '../support/search-source'

const Part = new EntitySchema<{ code: string; text: string }>({
  name: 'part',
  columns: { code: { type: 'varchar', length: 40, primary: true }, text: { type: 'varchar' } },
})
defineSearchable(Part, { fields: { text: {} } })

// More keys than one page holds.
const ROWS = Array.from({ length: 1050 }, (_, i) => ({
  code: `"a long, quoted code" ${i}`,
  text: i % 3 === 0 ? 'bolt' : 'nut',
}))

describeEachDatabase('upkeep of rows with long text keys', (database) => {
  const dataSource = useSearchable(database, [Part])
  const parts = () => searchable(dataSource().getRepository(Part))

  beforeAll(async () => {
    for (const some of chunks(ROWS, 300)) await withoutSearchSync(() => parts().insert(some))
  })

  describe.each(THRESHOLDS)('with %s thresholds', (thresholds) => {
    useThresholds(thresholds)

    test('reaches each row once', async () => {
      await parts().unindex()
      let last: ReindexProgress | undefined
      await parts().reindex({ onProgress: (progress) => (last = progress) })
      expect(last).toEqual({ done: ROWS.length, total: ROWS.length })
      const bolts = ROWS.filter(({ text }) => text === 'bolt').map(({ code }) => code)
      expect((await parts().search('bolt').getKeys()).sort()).toEqual(bolts.sort())
      await parts().unindex({ where: { code: Like('%0') } })
      expect(await parts().verifyIndex()).toEqual({ ...IN_STEP, missing: ROWS.length / 10 })
    })
  })
})
