import { describeEachDatabase } from '../support/each-database'
import { usePacking } from '../support/packing'
import { IN_STEP, useSearchable } from '../support/search-source'
import { rawSql, statementsOf } from '../support/statements'
import { Card, cardsOf, empty } from '../writes/memo'

const WORDS = 40
const text = Array.from({ length: WORDS }, (_, i) => `w${i}`).join(' ')

describeEachDatabase('compaction', (database) => {
  usePacking('usual')
  const dataSource = useSearchable(database, [Card])
  const cards = () => cardsOf(dataSource())
  const unpacked = async () => (await rawSql(dataSource(), 'SELECT "term" FROM search_index')).length
  beforeEach(() => empty(dataSource(), Card))

  test('follows small writes, and after the first time no write pays for both of its steps', async () => {
    const count = 150
    const steps: string[] = []
    for (let id = 1; id <= count; id++) {
      const statements = await statementsOf(dataSource(), () => cards().insert({ id, text }))
      const sends = (pattern: RegExp) => statements.some((statement) => pattern.test(statement))
      steps.push((sends(/DELETE.*search_delta/) ? 'apply' : '') + (sends(/INSERT.*search_run/) ? 'pack' : ''))
    }
    expect(new Set(steps.filter(Boolean).slice(1))).toEqual(new Set(['apply', 'pack']))
    expect(await unpacked()).toBeLessThan((count * WORDS) / 2)
    expect([await cards().search('w7').getCount(), await cards().verifyIndex()]).toEqual([count, IN_STEP])
  })

  test('packs a large write at once, since no other may follow', async () => {
    for (const first of [1, 401]) {
      const rows = Array.from({ length: 400 }, (_, i) => ({ id: first + i, text }))
      await cards().save(rows, { chunk: 100 })
      expect(await unpacked()).toBe(0)
    }
  })
})
