import { ByteReader, type ByteWriter } from './bytes'

/*
 * The payload of a term's posting says how often the document has the term's stem, and where it has the term:
 *
 *   for each field with the stem   16 × (the stem's count − 1) + the flags below + 2 × field;
 *                                  from field 3 on, the rest of its number; the field's length;
 *                                  with HAS_OTHER_FORMS, the term's own count
 *   for each hit of the term       twice its distance from the one before in its field, + 1 if a shape follows
 *
 * Every form of a stem has the stem's counts, so any one of them scores the word.
 */
const HAS_NEXT_FIELD = 1
const HAS_OTHER_FORMS = 8
const INLINE_FIELDS = 3

/** A place is a field and a position in it, as one number. */
export const PLACES_PER_FIELD = 2 ** 32

/** The most words that one hit can cover, as "xr700" covers the two of "XR-700". */
export const MAX_SPAN = 8

/**
 * A hit's span and its passage as one number. A passage is a field's text, or one item if the field is a list.
 * The shape is stored only where it is not that of a word in a field of one passage.
 */
export function shapeOf(span: number, passageLength: number, opensPassage: boolean): number {
  return 2 * MAX_SPAN * passageLength + (opensPassage ? MAX_SPAN : 0) + span - 1
}

/** The words of a document, by their numbers. */
export interface HitSource {
  readonly fieldLengths: readonly number[]
  fieldOf(word: number): number
  positionOf(word: number): number
  shapeOf(word: number): number
}

/** `ofTerm` are some of the words `ofStem`. The first are in the order of their places, the second of their fields. */
export function writeHits(
  out: ByteWriter,
  source: HitSource,
  ofStem: readonly number[],
  ofTerm: readonly number[],
): void {
  for (let from = 0, to = 0, own = 0; from < ofStem.length; from = to) {
    const [field, ownFrom] = [source.fieldOf(ofStem[from]), own]
    while (to < ofStem.length && source.fieldOf(ofStem[to]) === field) to++
    while (own < ofTerm.length && source.fieldOf(ofTerm[own]) === field) own++
    const flags =
      (to < ofStem.length ? HAS_NEXT_FIELD : 0) | (own - ownFrom < to - from ? HAS_OTHER_FORMS : 0)
    out.varint(16 * (to - from - 1) + flags + 2 * Math.min(field, INLINE_FIELDS))
    if (field >= INLINE_FIELDS) out.varint(field - INLINE_FIELDS)
    out.varint(source.fieldLengths[field])
    if (flags & HAS_OTHER_FORMS) out.varint(own - ownFrom)
  }
  for (let i = 0, field = -1, previous = 0; i < ofTerm.length; i++) {
    const word = ofTerm[i]
    if (source.fieldOf(word) !== field) previous = 0
    field = source.fieldOf(word)
    const position = source.positionOf(word)
    const isPlain = source.shapeOf(word) === shapeOf(1, source.fieldLengths[field], position === 0)
    out.varint(2 * (position - previous) + Number(!isPlain))
    if (!isPlain) out.varint(source.shapeOf(word))
    previous = position
  }
}

/** Reads one payload after another. */
export class Hits extends ByteReader {
  /** How many fields have the stem, and for each its number, its length and the counts of the stem and the term. */
  fieldCount = 0
  readonly fields: number[] = []
  readonly fieldLengths: number[] = []
  readonly counts: number[] = []
  readonly ownCounts: number[] = []
  hasOtherForms = false
  /** The hit that `nextHit` has moved to. */
  place = 0
  private shape = 0
  private inField = 0
  private leftInField = 0
  private position = 0

  constructor() {
    super(Buffer.alloc(0), 0)
  }

  read(source: Buffer, start: number): void {
    this.bytes = source
    this.offset = start
    let [i, flags] = [0, 0]
    for (let head = HAS_NEXT_FIELD; head & HAS_NEXT_FIELD; i++) {
      flags |= head = this.varint()
      const field = (head >>> 1) & 3
      this.fields[i] = field < INLINE_FIELDS ? field : field + this.varint()
      this.counts[i] = (head >>> 4) + 1
      this.fieldLengths[i] = this.varint()
      this.ownCounts[i] = head & HAS_OTHER_FORMS ? this.varint() : this.counts[i]
    }
    this.fieldCount = i
    this.hasOtherForms = (flags & HAS_OTHER_FORMS) > 0
    this.inField = -1
    this.leftInField = 0
  }

  /** The sum of `counts` in the fields that have a weight. */
  counted(weights: readonly number[], counts = this.counts): number {
    let sum = 0
    for (let i = 0; i < this.fieldCount; i++) if (weights[this.fields[i]] > 0) sum += counts[i]
    return sum
  }

  /** Moves to the term's next hit in a field that has a weight, and returns whether there was one. */
  nextHit(weights: readonly number[]): boolean {
    for (;;) {
      while (this.leftInField === 0) {
        if (this.inField + 1 === this.fieldCount) return false
        this.leftInField = this.ownCounts[++this.inField]
        this.position = 0
      }
      this.leftInField--
      const step = this.varint()
      this.position += step >>> 1
      this.shape = step & 1 ? this.varint() : shapeOf(1, this.fieldLengths[this.inField], this.position === 0)
      const field = this.fields[this.inField]
      if (weights[field] === 0) continue
      this.place = field * PLACES_PER_FIELD + this.position
      return true
    }
  }

  get field(): number {
    return this.fields[this.inField]
  }

  /** How many words the hit covers. */
  get span(): number {
    return (this.shape & (MAX_SPAN - 1)) + 1
  }

  get opensPassage(): boolean {
    return (this.shape & MAX_SPAN) > 0
  }

  get passageLength(): number {
    return Math.floor(this.shape / (2 * MAX_SPAN))
  }
}
