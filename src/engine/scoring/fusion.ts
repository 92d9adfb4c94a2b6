import { memberOf, type Documents } from '../reader/documents'
import { SCORE_UNIT } from './scorer'

/*
 * Scores of words and cosines have unlike scales. So each side's best scores are stretched from 0 to 1, and the two are
 * then added by weight. That ranks better than fusing by rank, which forgets how far ahead the best match is.
 */

/** How many of each side's best scores set its scale. */
export const FUSED = 100
/** The part of the scale that is left for those below them, so that they keep their order and boosts still act. */
const REST = 0.001
/** A side without weight still orders what the other side ties. */
const LEAST_WEIGHT = 1e-9

/** The documents nearest to a query's vector: at least `FUSED`, if there are so many. */
export interface Neighbours {
  documents: Documents
  similarities: Float64Array
  /** Those of them that the search finds by meaning. */
  candidates: Documents
}

/** Takes a score to between 0 and 1, and keeps the order. */
export class Scale {
  private constructor(
    private readonly zero: number,
    private readonly low: number,
    private readonly high: number,
  ) {}

  /** With few matches, the others count as the worst, with no points. */
  static ofWords(best: readonly number[]): Scale {
    const sorted = best.toSorted((a, b) => b - a)
    return new Scale(0, sorted[FUSED - 1] ?? 0, sorted[0] ?? 0)
  }

  static ofSimilarities(best: readonly number[]): Scale {
    const sorted = best.toSorted((a, b) => b - a).slice(0, FUSED)
    // Below the least cosine, so that even an opposite vector comes before none.
    return new Scale(-2, sorted.at(-1) ?? 0, sorted[0] ?? 0)
  }

  of(score: number): number {
    const { zero, low, high } = this
    if (score <= zero) return 0
    if (score >= high) return 1
    return (
      (REST * (score - zero)) / (high - zero) +
      (score > low ? ((1 - REST) * (score - low)) / (high - low) : 0)
    )
  }
}

export interface FusionInputs {
  /** Of meaning. */
  weight: number
  words: Scale
  meaning: Scale
  neighbours: Neighbours
  /** The candidates that the words do not find. A stop word or a part of the query earns them nothing. */
  byMeaningAlone: Documents
  /** Only a document with a field that is the whole query scores above this by its words. */
  wholeFieldScore: number
}

/** Ranks one entity's matches by words and meaning together. */
export class Fusion {
  private readonly weight: number
  private readonly wholeFieldScore: number

  constructor(private readonly inputs: FusionInputs) {
    this.weight = Math.min(Math.max(inputs.weight, LEAST_WEIGHT), 1 - LEAST_WEIGHT)
    this.wholeFieldScore = inputs.weight < 1 ? inputs.wholeFieldScore : Infinity
  }

  /** The scores of `documents`, from those of their words. A higher one never gives a lower, so bounds stay bounds. */
  fuse(documents: Documents, wordScores: Float64Array): Float64Array {
    const fused = new Float64Array(documents.length)
    for (let member = 0; member < fused.length; member++)
      fused[member] =
        SCORE_UNIT * (this.wordsPart(wordScores[member]) + this.wholeFieldPart(wordScores[member]))
    for (const document of this.inputs.neighbours.documents) {
      const member = memberOf(documents, document)
      if (member < 0) continue
      const { words, wholeField, meaning } = this.partsOf(document, wordScores[member])
      fused[member] = SCORE_UNIT * (words + wholeField + meaning)
    }
    return fused
  }

  partsOf(document: number, wordScore: number): Record<'words' | 'meaning' | 'wholeField', number> {
    const { neighbours, byMeaningAlone, meaning } = this.inputs
    const member = memberOf(neighbours.documents, document)
    const counted = memberOf(byMeaningAlone, document) < 0 ? wordScore : 0
    return {
      words: this.wordsPart(counted),
      meaning: member < 0 ? 0 : this.weight * meaning.of(neighbours.similarities[member]),
      wholeField: this.wholeFieldPart(counted),
    }
  }

  private wordsPart(score: number): number {
    return (1 - this.weight) * this.inputs.words.of(score)
  }

  /** As much as the other parts can give together, so that a title typed whole comes first. */
  private wholeFieldPart(score: number): number {
    return score > this.wholeFieldScore ? 1 : 0
  }
}
