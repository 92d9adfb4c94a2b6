import { DocumentSet } from './document-set'
import { dataOf, type Run } from './run'
import { RunCursor } from './run-cursor'

/** Seeking one document takes about as long as passing this many postings. */
const SEEK_COST = 8

/** `add` takes a list's documents into a set. `find` passes over those that the set lacks. */
export type ReadMode = 'add' | 'find'

/**
 * The postings of one list for a set of documents. Runs may overlap and come in any order: of a document's
 * postings the one with the highest revision counts, and that may be a removal mark.
 */
export class NewestPostings {
  count = 0
  members = new Int32Array(16)
  revisions = new Int32Array(16)
  /** Each payload lies in its source, from its start to its end. */
  starts = new Int32Array(16)
  ends = new Int32Array(16)
  private runNumbers = new Int32Array(16)
  private runs: Buffer[] = []
  /** For each member, where its posting is. That holds only if `members` agrees, so it needs no clearing. */
  private places = new Int32Array(16)

  private documents = new DocumentSet()
  private mode: ReadMode = 'find'

  /** Starts on a list, whose runs are then given to `read` one by one. */
  start(runs: readonly Run[], documents: DocumentSet, mode: ReadMode): void {
    this.count = 0
    this.runs = []
    this.documents = documents
    this.mode = mode
    let postings = 0
    for (const run of runs) postings += run.postings
    const members = documents.size + (mode === 'add' ? postings : 0)
    if (this.places.length < members) this.places = new Int32Array(2 * members)
    if (this.members.length >= Math.min(postings, members)) return
    for (const name of ['members', 'revisions', 'starts', 'ends', 'runNumbers'] as const)
      this[name as 'members'] = new Int32Array(2 * Math.min(postings, members))
  }

  /** Reads a whole list at once. */
  readAll(runs: readonly Run[], documents: DocumentSet): void {
    this.start(runs, documents, 'add')
    for (const run of runs) this.read(run)
  }

  read(run: Run): void {
    const { documents, mode } = this
    const sought = mode === 'find' ? membersToSeek(run, documents) : undefined
    if (sought?.length === 0) return
    const cursor = new RunCursor(dataOf(run))
    this.runs.push(cursor.bytes)
    if (sought) {
      for (const member of sought)
        if (cursor.seek(documents.highs[member], documents.lows[member])) this.take(member, cursor)
      return
    }
    while (cursor.advance()) {
      const { high, low } = cursor
      const member = mode === 'add' ? documents.add(high, low) : documents.find(high, low)
      if (member >= 0) this.take(member, cursor)
    }
  }

  source(posting: number): Buffer {
    return this.runs[this.runNumbers[posting]]
  }

  isRemoval(posting: number): boolean {
    return this.starts[posting] === this.ends[posting]
  }

  private take(member: number, { revision, start, end }: RunCursor): void {
    let place = this.places[member]
    if (place >= this.count || this.members[place] !== member) {
      place = this.places[member] = this.count++
      this.members[place] = member
    } else if (revision <= this.revisions[place]) {
      return
    }
    this.revisions[place] = revision
    this.runNumbers[place] = this.runs.length - 1
    this.starts[place] = start
    this.ends[place] = end
  }
}

/** The members that may be in the run, where seeking those is quicker than reading all of it. */
export function membersToSeek({ postings, first, last }: Run, documents: DocumentSet): number[] | undefined {
  if (postings < 4 * SEEK_COST || documents.size > SEEK_COST * postings) return undefined
  return documents.between(first, last, postings / SEEK_COST)
}
