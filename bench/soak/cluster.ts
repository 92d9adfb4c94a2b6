import { exec } from 'node:child_process'
import { setTimeout } from 'node:timers/promises'
import { promisify } from 'node:util'
import type { DataSource } from 'typeorm'
import type { TestDatabase } from '../../test/support/databases'

const LINKS = 'article_labels_label'
/** A wrong answer, or a false alarm. No outage excuses these. */
const NEVER_EXCUSED = /A search for|damaged/i
/** For the statements that were under way, and the connections that have yet to notice. */
const AFTERMATH_MS = 5000

/** Citus with the usual layout: a link lies beside its article, and every worker has all labels. */
export function distributed(citus: TestDatabase): TestDatabase {
  return { ...citus, create: async () => ({ ...(await citus.create()), afterSynchronize: distribute }) }
}

async function distribute(dataSource: DataSource): Promise<void> {
  const { name } = dataSource.getMetadata(LINKS).foreignKeys[0]
  // Citus refuses the key's ON UPDATE CASCADE.
  await dataSource.query(`ALTER TABLE ${LINKS} DROP CONSTRAINT "${name}"`)
  await dataSource.query("SELECT create_reference_table('label')")
  for (const given of [
    "'note', 'id', colocate_with => 'none'",
    "'article', 'id'",
    `'${LINKS}', 'articleId', colocate_with => 'article'`,
  ])
    await dataSource.query(`SELECT create_distributed_table(${given})`)
  await dataSource.query(
    `ALTER TABLE ${LINKS} ADD FOREIGN KEY ("articleId") REFERENCES article ON DELETE CASCADE`,
  )
}

/** What can happen to a Citus cluster under load. */
export class Cluster {
  moved = 0
  excused = 0
  private isDown = false

  constructor(private readonly dataSource: DataSource) {}

  /** Moves a shard of the pages, and one of the notes, to another worker. */
  async moveShards(): Promise<void> {
    for (const table of ['search_page', 'note']) {
      const [{ shardid, source, target }] = await this.dataSource.query(
        `SELECT shardid, s.nodeid AS source, t.nodeid AS target FROM pg_dist_shard JOIN pg_dist_placement p USING (shardid)
          JOIN pg_dist_node s USING (groupid) JOIN pg_dist_node t ON t.groupid NOT IN (0, p.groupid)
          WHERE logicalrelid = $1::regclass ORDER BY random() LIMIT 1`,
        [table],
      )
      await this.dataSource.query(`SELECT citus_move_shard_placement(${shardid}, ${source}, ${target})`)
      this.moved++
    }
  }

  async outage(): Promise<void> {
    if (!process.env.SOAK_OUTAGE) return
    this.isDown = true
    await promisify(exec)(process.env.SOAK_OUTAGE)
    // Citus does this by itself once a minute.
    const recover = () => this.dataSource.query('SELECT recover_prepared_transactions()')
    // The first try may meet a connection from before.
    await recover().catch(recover)
    await setTimeout(AFTERMATH_MS)
    this.isDown = false
  }

  /** Whether an outage explains the failure, which is then counted. */
  excuses(failure: string): boolean {
    const isExcused = this.isDown && !NEVER_EXCUSED.test(failure)
    if (isExcused) this.excused++
    return isExcused
  }
}
