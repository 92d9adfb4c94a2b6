import { enlarged } from '../../util/array-room'
import { append } from '../../util/collections'
import { Numbering } from '../../util/numbering'
import { ByteWriter, IntList } from './bytes'
import { stemOfToken } from './document'
import type { PostingsBuffer } from './postings-buffer'
import {
  COUNT_SHIFT,
  HAS_COUNTS,
  HAS_NEXT_FIELD,
  HAS_OTHER_FORMS,
  HAS_SHAPES,
  INLINE_FIELDS,
} from './postings-format'
import { plainShapeOf, shapeOf } from './shapes'
import { MARK_BITS, MARK_MASK, PASSAGE, WORD, type NumberedWords } from './words'

/** Turns the words of documents into postings. All must share one numbering, whose numbers are the postings' terms. */
export class Inverter {
  private readonly stems = new Numbering()
  private readonly stemOfTerm = new IntList()
  /** For each stem, its latest hit. Hits are counted through all documents, so this never needs clearing. */
  private readonly latestHits = new IntList()
  private hitsBefore = 0

  // The hits of the current document. `next` links those of one stem, starting at each of `firsts`.
  private hits = 0
  private terms = new Int32Array(16)
  private fields = new Int32Array(16)
  private positions = new Int32Array(16)
  private shapes = new Int32Array(16)
  private next = new Int32Array(16)
  private readonly firsts = new IntList()
  private lengths: number[] = []
  private readonly counts = new ByteWriter()

  constructor(private readonly buffer: PostingsBuffer) {}

  /** Adds the postings of a document, and returns the number of words in each of its fields. */
  add(document: number, { items, tokens }: NumberedWords, fieldCount: number): number[] {
    this.lengths = new Array<number>(fieldCount).fill(0)
    while (this.stemOfTerm.length < tokens.size) this.addStemOf(tokens.textOf(this.stemOfTerm.length))
    this.readHits(items)
    this.linkHits()
    const terms = this.terms
    const fields = this.fields
    const next = this.next
    for (let i = 0; i < this.firsts.length; i++) {
      const first = this.firsts.items[i]
      if (next[first] === 0 && fields[first] < HAS_COUNTS && this.isPlain(first)) {
        this.buffer.addSingle(terms[first], document, fields[first])
        this.buffer.payloads.varint(2 * this.positions[first])
      } else this.addStem(document, first)
    }
    return this.lengths
  }

  private readHits(items: Int32Array): void {
    const { lengths } = this
    this.hitsBefore += this.hits
    this.hits = 0
    let field = 0
    let position = 0
    let passageStart = 0
    for (let i = 0; i < items.length; i++) {
      const mark = items[i] & MARK_MASK
      if (mark === PASSAGE) {
        this.endPassage(passageStart, position)
        passageStart = this.hits
        field = items[i] >>> MARK_BITS
        // Each passage leaves a gap after it, so that no phrase runs into the next.
        position = lengths[field] === 0 ? -1 : position + 1
        continue
      }
      const covered = mark === WORD ? 1 : mark - 1
      if (mark === WORD) {
        position++
        lengths[field]++
      }
      const hit = this.hits++
      if (hit === this.terms.length) this.growHits()
      this.terms[hit] = items[i] >>> MARK_BITS
      this.fields[hit] = field
      this.positions[hit] = position - Math.max(covered - 1, 0)
      this.shapes[hit] = covered
    }
    this.endPassage(passageStart, position)
  }

  private linkHits(): void {
    const { terms, next, hits, hitsBefore, firsts } = this
    const stemOfTerm = this.stemOfTerm.items
    const latestHits = this.latestHits.items
    // For now `next` holds each hit's predecessor. A loop without branches waits for the memory of many stems at once.
    for (let hit = 0; hit < hits; hit++) {
      const stem = stemOfTerm[terms[hit]]
      next[hit] = latestHits[stem] - hitsBefore
      latestHits[stem] = hitsBefore + hit
    }
    firsts.length = 0
    for (let hit = 0; hit < hits; hit++) {
      if (next[hit] < 0) firsts.push(hit)
      else next[next[hit]] = hit
      next[hit] = 0
    }
  }

  private growHits(): void {
    for (const name of ['terms', 'fields', 'positions', 'shapes', 'next'] as const)
      this[name] = enlarged(this[name], 4 * this[name].length)
  }

  private addStemOf(token: string): void {
    const stem = this.stems.numberOf(stemOfToken(token))
    if (stem === this.latestHits.length) this.latestHits.push(-1)
    this.stemOfTerm.push(stem)
  }

  /** Gives the passage's hits their shapes, now that its length is known. Until now they held the words covered. */
  private endPassage(first: number, lastPosition: number): void {
    const positions = this.positions
    const shapes = this.shapes
    for (let hit = first; hit < this.hits; hit++) {
      const opens = shapes[hit] > 0 && positions[hit] === positions[first]
      shapes[hit] = shapeOf(shapes[hit] || 1, lastPosition - positions[first] + 1, opens)
    }
  }

  private addStem(document: number, first: number): void {
    const terms = this.terms
    const next = this.next
    let count = 1
    let hasOneForm = true
    for (let hit = next[first]; hit > 0; hit = next[hit], count++) hasOneForm &&= terms[hit] === terms[first]
    // An array that grows would take room for 17.
    const hits = new Array<number>(count)
    for (let i = 0, hit = first; i < count; i++, hit = next[hit]) hits[i] = hit
    if (hasOneForm) return this.addTerm(document, hits, hits)
    const byTerm = new Map<number, number[]>()
    for (const hit of hits) append(byTerm, terms[hit], hit)
    for (const own of byTerm.values()) this.addTerm(document, hits, own)
  }

  /** `own` are the term's hits among those of its stem. Both are in the order of their fields. */
  private addTerm(document: number, ofStem: readonly number[], own: number[]): void {
    const fields = this.fields
    const positions = this.positions
    const { counts } = this
    const isFirstForm = own[0] === ofStem[0]
    const hasShapes = !own.every(this.isPlain)
    counts.length = 0
    for (let from = 0, to = 0, ownTo = 0; from < ofStem.length; from = to) {
      const field = fields[ofStem[from]]
      const ownFrom = ownTo
      while (to < ofStem.length && fields[ofStem[to]] === field) to++
      while (ownTo < own.length && fields[own[ownTo]] === field) ownTo++
      const flags =
        (to < ofStem.length ? HAS_NEXT_FIELD : 0) |
        (ownTo - ownFrom < to - from ? HAS_OTHER_FORMS : 0) |
        (hasShapes ? HAS_SHAPES : 0)
      counts.varint(((to - from - 1) << COUNT_SHIFT) + flags + Math.min(field, INLINE_FIELDS))
      if (field >= INLINE_FIELDS) counts.varint(field - INLINE_FIELDS)
      if (flags & HAS_OTHER_FORMS) counts.varint(2 * (ownTo - ownFrom) + Number(!isFirstForm))
    }
    this.buffer.addCounted(this.terms[own[0]], document, isFirstForm, counts.bytes, 0, counts.length)

    // An alias follows the words that it covers, so only one with a shape can be out of order.
    if (hasShapes) own.sort(this.byPlace)
    const { payloads } = this.buffer
    for (let i = 0; i < own.length; i++) {
      const previous = i > 0 && fields[own[i - 1]] === fields[own[i]] ? positions[own[i - 1]] : 0
      const hasShape = hasShapes && !this.isPlain(own[i])
      payloads.varint(2 * (positions[own[i]] - previous) + Number(hasShape))
      if (hasShape) payloads.varint(this.shapes[own[i]])
    }
  }

  private readonly byPlace = (a: number, b: number): number =>
    this.fields[a] - this.fields[b] || this.positions[a] - this.positions[b]

  private readonly isPlain = (hit: number): boolean => {
    const length = this.lengths[this.fields[hit]]
    return this.shapes[hit] === plainShapeOf(length, this.positions[hit])
  }
}
