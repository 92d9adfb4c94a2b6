import { isBranch, leavesOf, testOfTree, type Tree } from '../../../util/tree'
import { selectWithin } from '../../geo/area-filter'
import type { Area } from '../../geo/areas'
import { decodePoint } from '../../geo/point'
import { loadPoints, pointsOf } from '../../geo/point-column'
import { stretchesOf, type Documents } from '../../reader/documents'
import type { Searcher } from '../../reader/searcher'
import type { SegmentView } from '../../reader/segment-view'
import { columnOf, loadColumns } from '../../reader/values'
import { bitAt, emptyBitmap } from '../../segment/bitmap'
import type { ValueColumn } from '../../segment/columns'
import { BATCH, type CodeFilter } from '../../segment/postings-cursor'
import { countBelow } from '../../segment/string-blocks'
import type { Matches } from './matches'

/** A condition on one standalone field. `test` is a pure function of the stored value. */
export interface ValueFilter {
  readonly field: string
  readonly test: (stored: string | null) => boolean
}

/** A condition on a field of points. One that stands alone in its tree is decided on numbers, without `test`. */
export interface AreaFilter extends ValueFilter {
  readonly area: Area
}

export function areaFilter(field: string, area: Area): AreaFilter {
  const test = (stored: string | null): boolean => {
    const point = stored === null ? undefined : decodePoint(stored)
    return point !== undefined && area.contains(point.y, point.x)
  }
  return { field, test, area }
}

/** The filters that the index decides by itself. A match must pass them all. */
export interface IndexFilters {
  readonly standalone: readonly Tree<ValueFilter>[]
  /** Only these documents pass. */
  readonly visible?: Documents
  /** A document that does not. */
  readonly except?: number
}

/**
 * Keeps those of the first `count` of `documents` that pass, moves them to the front, and returns their number. They are
 * numbered within their segment. What `along` has for each moves with it.
 */
export type Selector = (documents: Int32Array, count: number, along: Int32Array) => number

/** The filters, prepared for one segment. */
export interface SegmentFilter {
  select: Selector
  /** Rules out some of what `select` would, and more with each call of that. */
  byCode: CodeFilter | undefined
}

type DocumentTest = (document: number) => boolean

/** Loads the columns that `filters` need. Gives for each segment what selects its visible documents that pass. */
export async function segmentFiltersOf(
  { files, views }: Searcher,
  { standalone, visible, except }: IndexFilters,
): Promise<(view: SegmentView, areVisible?: boolean) => SegmentFilter> {
  const areas = standalone.filter(isArea)
  const trees = standalone.filter((tree) => !isArea(tree))
  const fieldsOf = (some: readonly Tree<ValueFilter>[]): string[] =>
    some.flatMap((tree) => leavesOf(tree).map(({ field }) => field))
  if (trees.length > 0) await loadColumns(files, views, fieldsOf(trees))
  if (areas.length > 0) await loadPoints(files, views, fieldsOf(areas))
  return (view, areVisible = view.visible.areAll) => {
    const verdictsOn = ({ field, test }: ValueFilter): ColumnVerdicts =>
      new ColumnVerdicts(columnOf(files, view, field), test)
    const steps: Selector[] = []
    let byCode: CodeFilter | undefined
    for (const tree of trees) {
      if (isBranch(tree))
        steps.push(selectorOf(testOfTree(tree, (leaf: ValueFilter) => verdictsOn(leaf).passes)))
      else {
        const verdicts = verdictsOn(tree)
        steps.push(verdicts.select)
        byCode ??= verdicts.byCode
      }
    }
    for (const { field, area } of areas) {
      const points = pointsOf(files, view, field)
      steps.push((documents, count, along) => selectWithin(area, points, documents, count, along))
    }
    if (!areVisible) steps.push((documents, count, along) => view.visible.select(documents, count, along))
    if (visible) steps.push(selectorAmong(visible, view))
    if (except !== undefined) steps.push(selectorOf((document) => view.base + document !== except))
    const select: Selector = (documents, count, along) => {
      for (let i = 0; i < steps.length && count > 0; i++) count = steps[i](documents, count, along)
      return count
    }
    return { select, byCode }
  }
}

function isArea(tree: Tree<ValueFilter>): tree is AreaFilter {
  return 'area' in tree
}

function selectorAmong(documents: Documents, { base, visible: { from, to } }: SegmentView): Selector {
  const bitmap = emptyBitmap(to - from)
  for (let i = countBelow<number>(documents, base + from); documents[i] < base + to; i++) {
    const place = documents[i] - base - from
    bitmap[place >>> 5] |= 1 << place
  }
  return selectorOf((document) => bitAt(bitmap, document - from) === 1)
}

function selectorOf(passes: DocumentTest): Selector {
  return (documents, count, along) => {
    let kept = 0
    for (let i = 0; i < count; i++) {
      if (!passes(documents[i])) continue
      along[kept] = along[i]
      documents[kept++] = documents[i]
    }
    return kept
  }
}

/** Tests each distinct value of a column once, and only if a document that has it is asked about. */
class ColumnVerdicts {
  /** For each code. One that has not been tested may pass. */
  private readonly isTested: Uint8Array
  private readonly mayPass: Uint8Array

  /** Without a column, every value is null. */
  constructor(
    private readonly column: ValueColumn | undefined,
    private readonly test: ValueFilter['test'],
  ) {
    this.isTested = new Uint8Array(column?.size ?? 1)
    this.mayPass = new Uint8Array(column?.size ?? 1).fill(1)
  }

  get byCode(): CodeFilter | undefined {
    return this.column && { codes: this.column.codes, mayPass: this.mayPass }
  }

  readonly passes: DocumentTest = (document) => this.verdictOn(this.column?.codes[document] ?? 0) === 1

  readonly select: Selector = (documents, count, along) => {
    if (!this.column) return this.passes(0) ? count : 0
    const { codes } = this.column
    let kept = 0
    for (let i = 0; i < count; i++) {
      const document = documents[i]
      if (this.verdictOn(codes[document]) === 0) continue
      along[kept] = along[i]
      documents[kept++] = document
    }
    return kept
  }

  private verdictOn(code: number): number {
    if (this.isTested[code] === 0) this.decide(code)
    return this.mayPass[code]
  }

  private decide(code: number): void {
    this.mayPass[code] = Number(this.test(this.column?.valueOf(code) ?? null))
    this.isTested[code] = 1
  }
}

/** The members of those of `documents` that pass. */
export async function membersPassing(
  searcher: Searcher,
  filters: IndexFilters,
  documents: Documents,
): Promise<Int32Array> {
  const filterFor = await segmentFiltersOf(searcher, filters)
  const members = new Int32Array(documents.length)
  let size = 0
  for (const { view, from, to } of stretchesOf(searcher.views, documents)) {
    if (searcher.pacer.isDue) await searcher.pacer.pause()
    const along = members.subarray(size)
    for (let i = 0; i < to - from; i++) {
      BATCH.documents[i] = documents[from + i] - view.base
      along[i] = from + i
    }
    size += filterFor(view).select(BATCH.documents, to - from, along)
  }
  return members.subarray(0, size)
}

/** Those of `matches` that pass. */
export async function passing(searcher: Searcher, filters: IndexFilters, matches: Matches): Promise<Matches> {
  return matches.pick(await membersPassing(searcher, filters, matches.documents))
}

/** Every visible document that passes. */
export async function everyPassing(searcher: Searcher, filters: IndexFilters): Promise<Documents> {
  const filterFor = await segmentFiltersOf(searcher, filters)
  const documents = new Int32Array(searcher.documents)
  let size = 0
  for (const view of searcher.views) {
    if (searcher.pacer.isDue) await searcher.pacer.pause()
    const own = documents.subarray(size)
    const count = filterFor(view, true).select(own, view.visible.list(own), BATCH.marks)
    addTo(own, count, view.base)
    size += count
  }
  return documents.subarray(0, size)
}

function addTo(numbers: Int32Array, count: number, amount: number): void {
  for (let i = 0; i < count; i++) numbers[i] += amount
}
