import { Random } from '../../random'
import type { Row } from '../corpus'
import type { Table } from '../table'

/** Each call gives one of `rows` another's gloss, in all of `tables`. */
export function writerOf(rows: readonly Row[], tables: readonly Table<Row>[]): () => Promise<void> {
  const random = new Random(3)
  return async () => {
    const [{ id }, { gloss }] = [random.pick(rows), random.pick(rows)]
    for (const { repository } of tables) await repository.update(id, { gloss })
  }
}
