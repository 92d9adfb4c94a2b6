import { sumOf } from '../../util/collections'
import { DocumentSet } from './document-set'
import { dataOf, type Run } from './run'
import { RunCursor } from './run-cursor'

/** Seeking one document takes about as long as passing this many postings. */
const SEEK_COST = 16

/** `add` takes a list's documents into a set. `find` passes over those that the set lacks. */
export type ReadMode = 'add' | 'find'

/**
 * The postings of one list for a set of documents. Runs may overlap and come in any order: of a document's
 * postings the one with the highest revision counts, and that may be a tombstone.
 */
export class NewestPostings {
  count = 0
  members = new Int32Array(16)
  revisions = new Int32Array(16)
  /** Each payload lies in its source, from its start to its end. */
  starts = new Int32Array(16)
  ends = new Int32Array(16)
  private runNumbers = new Int32Array(16)
  private runs: readonly Run[] = []
  private sought: (Int32Array | undefined)[] = []
  /**
   * For each member, the number of its posting. An entry counts only if `members` points back to it, so old entries
   * need no clearing.
   */
  private places = new Int32Array(16)

  private documents = new DocumentSet()
  private mode: ReadMode = 'find'

  /** Starts on a list, whose runs are then read one by one. */
  start(runs: readonly Run[], documents: DocumentSet, mode: ReadMode): void {
    this.count = 0
    this.runs = runs
    this.documents = documents
    this.mode = mode
    if (mode === 'find') this.sought = membersToSeek(runs, documents)
    let postings = 0
    for (let i = 0; i < runs.length; i++) postings += runs[i].postings
    const members = documents.size + (mode === 'add' ? postings : 0)
    if (this.places.length < members) this.places = new Int32Array(2 * members)
    if (this.members.length >= Math.min(postings, members)) return
    for (const name of ['members', 'revisions', 'starts', 'ends', 'runNumbers'] as const)
      this[name as 'members'] = new Int32Array(2 * Math.min(postings, members))
  }

  /** Reads a whole list at once. */
  readAll(runs: readonly Run[], documents: DocumentSet): void {
    this.start(runs, documents, 'add')
    for (let run = 0; run < runs.length; run++) this.read(run)
  }

  /** Reads the run with this number in the list. */
  read(run: number): void {
    if (this.mode === 'add') this.addAll(run)
    else if (!this.sought[run]) this.findAll(run)
    else if (this.sought[run].length > 0) this.seek(run, this.sought[run])
  }

  source(posting: number): Buffer {
    return this.runs[this.runNumbers[posting]].data!.bytes
  }

  isTombstone(posting: number): boolean {
    return this.starts[posting] === this.ends[posting]
  }

  private addAll(run: number): void {
    const { documents } = this
    const cursor = new RunCursor(dataOf(this.runs[run]))
    while (cursor.advance()) this.take(documents.add(cursor.high, cursor.low), run, cursor)
  }

  private findAll(run: number): void {
    const { documents } = this
    const cursor = new RunCursor(dataOf(this.runs[run]))
    while (cursor.advance()) {
      const member = documents.find(cursor.high, cursor.low)
      if (member >= 0) this.take(member, run, cursor)
    }
  }

  private seek(run: number, members: Int32Array): void {
    const { highs, lows } = this.documents
    const cursor = new RunCursor(dataOf(this.runs[run]))
    for (let i = 0; i < members.length; i++)
      if (cursor.seek(highs[members[i]], lows[members[i]])) this.take(members[i], run, cursor)
  }

  private take(member: number, run: number, { revision, start, end }: RunCursor): void {
    let place = this.places[member]
    if (place >= this.count || this.members[place] !== member) {
      place = this.places[member] = this.count++
      this.members[place] = member
    } else if (revision <= this.revisions[place]) {
      return
    }
    this.revisions[place] = revision
    this.runNumbers[place] = run
    this.starts[place] = start
    this.ends[place] = end
  }
}

/** For each run of a list, the members to seek in it. Undefined for a run that is quicker to read whole. */
export function membersToSeek(runs: readonly Run[], documents: DocumentSet): (Int32Array | undefined)[] {
  if (documents.size * SEEK_COST > sumOf(runs, ({ postings }) => postings)) return []
  return runs.map(({ postings, first, last }) => {
    const members = postings < 4 * SEEK_COST ? undefined : documents.between(first, last)
    return members && members.length * SEEK_COST <= postings ? members : undefined
  })
}
