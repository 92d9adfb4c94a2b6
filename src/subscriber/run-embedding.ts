import type { EntityMetadata } from 'typeorm'
import { ChangeStatement } from '../typeorm/change-statement'
import type { EmbeddingStatement } from '../typeorm/embedding-statement'
import type { Rewrite } from '../typeorm/entity-writes'
import { unique } from '../util/collections'
import type { TouchRecorder } from './touch-recorder'
import type { WatchedTables } from './watched-tables'

/** The tables in which `statement` may change something that an index reads. */
export function tablesWrittenBy({ writes }: EmbeddingStatement, watched: WatchedTables): EntityMetadata[] {
  const relevant = writes.filter((write) =>
    write instanceof ChangeStatement
      ? watched.matters({ table: write.metadata, assignments: write.assignments() })
      : watched.reaches(write.metadata),
  )
  return unique(relevant.map(({ metadata }) => metadata))
}

/** Runs the statement as it is. Which rows it wrote stays unknown. */
export async function runEmbedding(
  statement: EmbeddingStatement,
  tables: readonly EntityMetadata[],
  recorder: TouchRecorder,
  mark: Rewrite | undefined,
): Promise<unknown> {
  const result = await statement.execute(recorder.connection.runner, mark)
  for (const table of tables) await recorder.unknownRowsWritten(table)
  return result
}
