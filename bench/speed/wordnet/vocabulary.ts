import { chunks } from '../../../src/util/collections'
import type { TestDatabase } from '../../../test/support/databases'
import { Random } from '../../random'
import { wordNetCorpus, wordNetRows, wordsOf } from '../corpus'
import type { Options } from '../options'
import { count, heading, showTime, showValue } from '../report'
import { Table } from '../table'
import { race } from '../timing'
import { topTen } from './classes'
import { writerOf } from './writes'

const WORDS = 500_000

/** Typos among invented words, each the start of one real word and the end of another. */
export async function reportVocabulary(database: TestDatabase, options: Options): Promise<void> {
  const random = new Random(4)
  const real = wordNetRows()
    .flatMap(({ words }) => wordsOf(words))
    .filter((word) => /^[a-z]{6,}$/.test(word))
  const invented = new Set<string>()
  while (invented.size < Math.min(WORDS, options.rows)) {
    invented.add(random.pick(real).slice(0, 4) + random.pick(real).slice(3))
  }
  heading(`${count(invented.size)} distinct words on ${database.name}`)
  const rows = [...chunks(invented, 50)].map((some, id) => ({
    id,
    words: '',
    gloss: some.join(' '),
    kind: '',
    tenant: 0,
  }))
  const table = await Table.searchable(database, wordNetCorpus(rows))
  await table.build()

  const typos = [...invented].slice(-options.queries).map((word) => `${word.slice(0, 2)}q${word.slice(3)}`)
  const contenders = { ours: (text: string) => topTen(table.repository, text, {}).getKeys() }
  const { ours } = await race(typos, contenders, writerOf(rows, [table]))
  showValue('The first typo, ms', ours.samples[0])
  showTime('A typo', ours)
}
