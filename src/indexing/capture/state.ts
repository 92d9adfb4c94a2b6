import type { EntityMetadata } from 'typeorm'
import type { IndexDefinition } from '../../definition/index-definition'
import type { Key } from '../../definition/key-parts'
import type { Sql } from '../../sql/sql'
import { entryOf } from '../../util/collections'

/** How the writes that bypass TypeORM's builders reach an index. With `capture: false` they do not. */
export type Following = 'triggers' | 'comparison' | 'none'

/** What an index's searches remember in order to notice a TRUNCATE on MySQL. */
export interface WitnessMemory {
  /** The witnesses among the index's own documents, and their places in its segments. */
  own?: { places: string; targets: ReadonlyMap<string, Key | undefined> }
  /** Rows that each related table had. */
  related: Map<EntityMetadata, Key[]>
  /** The witnesses that were last found, and a condition that holds while all of them are there. */
  known?: { keys: string; condition: Sql }
  /** Documents whose rows are known to be gone for another reason than a TRUNCATE. They cannot be witnesses. */
  excused: Set<string>
  /** Set when `withoutSearchSync` has deleted rows, whose documents are meant to stay. */
  mayHaveLostRows: boolean
}

/** What a process knows of the triggers. */
export class CaptureState {
  /** The indexes that had all of their triggers at the last look. */
  triggered: ReadonlySet<IndexDefinition> = new Set()
  /** Whether the database had any of the library's triggers then. */
  hasTriggers = false
  /** The times before which the process does not look again, and does not try again to put triggers back. */
  nextCheckAt = 0
  nextRepairAt = 0
  /** The check that is under way. It never fails. */
  checking: Promise<void> | undefined
  private readonly witnesses = new Map<IndexDefinition, WitnessMemory>()

  constructor(private readonly isOn: boolean) {}

  witnessesOf(index: IndexDefinition): WitnessMemory {
    return entryOf(this.witnesses, index, () => ({
      related: new Map(),
      excused: new Set(),
      mayHaveLostRows: false,
    }))
  }

  followingOf(index: IndexDefinition): Following {
    if (!this.isOn) return 'none'
    return this.triggered.has(index) ? 'triggers' : 'comparison'
  }
}
