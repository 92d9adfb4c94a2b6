import 'reflect-metadata'
import { setTimeout } from 'node:timers/promises'
import { In } from 'typeorm'
import { searchable } from '../../src'
import { setOnEachConnection } from '../../test/support/session-settings'
import { asChild } from '../child'
import { Random } from '../random'
import { repeating } from './repeating'
import {
  ANCHORS,
  Article,
  ENTITIES,
  Note,
  randomTransaction,
  randomWrite,
  wordsFrom,
  WRITERS,
} from './workload'

void asChild(ENTITIES, async (dataSource, [half, life, setting]) => {
  if (setting) setOnEachConnection(dataSource, setting)
  const repeat = repeating(dataSource)
  // SQLite's one connection cannot hold two of the caller's transactions.
  const mayOpenTransactions = !dataSource.options.type.includes('sqlite')
  const writers = Array.from({ length: WRITERS / 2 }, (_, i) => {
    const writer = 1 + i + (Number(half) * WRITERS) / 2
    const random = new Random(writer + 100 * Number(life))
    return repeat('write', (round) =>
      mayOpenTransactions && round % 10 === 0
        ? randomTransaction(dataSource.manager, random)
        : randomWrite(dataSource.manager, random, writer, 1e6 * writer + 1e5 * Number(life) + round),
    )
  })
  const random = new Random(Number(half))
  const notes = searchable(dataSource.getRepository(Note))
  const reader = repeat('search', async (round) => {
    await searchable(dataSource.getRepository<Note>(round % 2 ? Note : Article))
      .search(wordsFrom(random, 2))
      .paginate()
    const keys = await notes.search('anchor', { fields: ['title'] }).getKeys()
    if (String(keys) !== String(ANCHORS)) throw new Error(`A search for the anchors found ${String(keys)}.`)
    await setTimeout(10)
  })
  const rebuilder = repeat('rebuild', async () => {
    await setTimeout(2000)
    // Only the anchors, or it would mend the drift that the soak looks for.
    await notes.reindex({ where: { id: In(ANCHORS) } })
  })
  await Promise.all([...writers, reader, rebuilder])
})
