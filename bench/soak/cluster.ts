import { exec } from 'node:child_process'
import { setTimeout } from 'node:timers/promises'
import { promisify } from 'node:util'
import type { DataSource } from 'typeorm'

/** A wrong answer, or a false alarm. No outage excuses these. */
const NEVER_EXCUSED = /A search for|damaged/i
/** For the statements that were under way, and the connections that have yet to notice. */
const AFTERMATH_MS = 5000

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
    await this.dataSource.query('SELECT recover_prepared_transactions()')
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
