import { entryOf } from '../../../util/collections'
import { stretchesOf, type Documents, type Stretch } from '../../reader/documents'
import type { Searcher } from '../../reader/searcher'
import type { SegmentView } from '../../reader/segment-view'
import type { TermEntry } from '../../reader/vocabulary'
import { IntList } from '../../segment/bytes'
import { lengthColumn, type Numbers } from '../../segment/columns'
import type { Layout } from '../../segment/document'
import { END, PostingsCursor } from '../../segment/postings-cursor'
import { POSTINGS_PER_BLOCK, type PostingsList } from '../../segment/postings-format'
import { countBelow } from '../../segment/string-blocks'
import { countsIn, type FieldRule } from '../expand/slot'
import type { SearchedField } from '../options'

/** The weight and the average length of each search field, by the field's number in one layout. */
export interface Fields {
  /** 0 for one that is not searched. */
  weights: readonly number[]
  averageLengths: readonly number[]
  searchesAll: boolean
}

export type HitVisitor<Term> = (term: Term, member: number, hits: PostingsCursor, fields: Fields) => void

export interface ReadTerm extends FieldRule {
  entry: TermEntry
}

/** Reads the counts of the cursor's posting, and returns whether it has a hit in a searched field. */
export function isSearched(hits: PostingsCursor, { weights, searchesAll }: Fields): boolean {
  hits.readCounts()
  return searchesAll || hits.counted(weights, hits.ownCounts) > 0
}

/** Reads the postings of terms, one list after another. */
export class TermReader {
  private readonly cursor = new PostingsCursor()
  /** In the order of the views. */
  private readonly lengths: (Numbers[] | undefined)[] = []
  /** By fingerprint, and then by the rule of which fields count. */
  private readonly known = new Map<string, Map<string | undefined, Fields>>()

  constructor(
    readonly searcher: Searcher,
    private readonly fields: readonly SearchedField[],
  ) {}

  /**
   * Calls `visit` for each posting of `terms` in one of `documents` that has a hit in a searched field. Without
   * `documents` it takes every visible one, and gives the document in place of a member.
   */
  async read<Term extends ReadTerm>(
    terms: readonly Term[],
    documents: Documents | undefined,
    visit: HitVisitor<Term>,
    withPositions = false,
  ): Promise<void> {
    if (terms.length === 0 || documents?.length === 0) return
    const { searcher } = this
    const stretches =
      documents && new Map(stretchesOf(searcher.views, documents).map((one) => [one.view, one]))
    const entries = terms.map(({ entry }) => entry)
    await searcher.load(entries, withPositions, (view) => stretches?.has(view) ?? true)
    for (let i = 0; i < terms.length; i++) {
      const term = terms[i]
      for (const { view, list } of term.entry.lists) {
        const stretch = stretches?.get(view)
        if (stretches && !stretch) continue
        if (isWorthAPause(list, i) && searcher.pacer.isDue) await searcher.pacer.pause()
        const hits = this.open(view, list, withPositions)
        const fields = this.fieldsOf(view, term)
        if (stretch) visitSome(term, hits, fields, documents!, stretch, visit)
        else visitAll(term, hits, fields, view, visit)
      }
    }
  }

  /** The same, where `visit` also reads the hits' positions. */
  readHits<Term extends ReadTerm>(
    terms: readonly Term[],
    documents: Documents,
    visit: HitVisitor<Term>,
  ): Promise<void> {
    return this.read(terms, documents, visit, true)
  }

  /** Loads what reading several sets of terms will need, in one round trip. */
  preload(
    sets: readonly (readonly ReadTerm[])[],
    documents: Documents,
    withPositions: boolean,
  ): Promise<void> {
    const views = new Set(stretchesOf(this.searcher.views, documents).map(({ view }) => view))
    const entries: TermEntry[] = []
    for (const terms of sets) for (const { entry } of terms) entries.push(entry)
    return this.searcher.load(entries, withPositions, (view) => views.has(view))
  }

  /** The documents that have one of `terms` in a searched field. */
  async documentsWith(terms: readonly ReadTerm[]): Promise<Documents> {
    const found = new IntList()
    await this.read(terms, undefined, (_, document) => found.push(document))
    if (terms.length === 1) return found.written
    return found.written.sort().filter((document, i, all) => document !== all[i - 1])
  }

  /** The reader's one cursor, before the first posting of a list that has been loaded. */
  open(view: SegmentView, list: PostingsList, withPositions = false): PostingsCursor {
    this.cursor.lengths = this.lengths[view.base / END] ??= this.lengthsIn(view)
    return this.cursor.open(this.searcher.files, list, withPositions)
  }

  fieldsOf({ segment: { layout } }: SegmentView, rule: FieldRule): Fields {
    const name = rule.isCorrection ? `~${rule.field}` : rule.field
    return this.known.get(layout.fingerprint)?.get(name) ?? this.addFields(layout, name, rule)
  }

  private lengthsIn({ segment }: SegmentView): Numbers[] {
    return segment.layout.fields.map((_, field) => this.searcher.files.part(segment, lengthColumn(field)))
  }

  private addFields(layout: Layout, name: string | undefined, rule: FieldRule): Fields {
    const searched = this.fields.filter((field) => countsIn(rule, field))
    const weights = layout.fields.map(
      (stored) => searched.find((field) => field.name === stored)?.weight ?? 0,
    )
    const averageLengths = layout.fields.map((stored) => this.searcher.averageLengthOf(stored))
    const fields = { weights, averageLengths, searchesAll: !weights.includes(0) }
    entryOf(this.known, layout.fingerprint, () => new Map<string | undefined, Fields>()).set(name, fields)
    return fields
  }
}

/** Asking the clock takes longer than reading a short list. */
export function isWorthAPause({ documents }: PostingsList, position: number): boolean {
  return documents > POSTINGS_PER_BLOCK || position % 64 === 63
}

function visitAll<Term>(
  term: Term,
  hits: PostingsCursor,
  fields: Fields,
  { base, visible }: SegmentView,
  visit: HitVisitor<Term>,
): void {
  for (let document = hits.seek(visible.from); document < visible.to; document = hits.next())
    if (visible.has(document) && isSearched(hits, fields)) visit(term, base + document, hits, fields)
}

/** The list and the documents take turns to skip ahead, so the shorter of the two decides the cost. */
function visitSome<Term>(
  term: Term,
  hits: PostingsCursor,
  fields: Fields,
  documents: Documents,
  { view: { base }, from, to }: Stretch,
  visit: HitVisitor<Term>,
): void {
  for (let member = from; member < to;) {
    const found = hits.seek(documents[member] - base)
    if (found === END) return
    if (base + found === documents[member]) {
      if (isSearched(hits, fields)) visit(term, member, hits, fields)
      member++
    } else if (++member < to && documents[member] < base + found) {
      member = countBelow<number>(documents, base + found, member, to)
    }
  }
}
