import { unique } from '../../../util/collections'
import type { TermEntry } from '../../reader/vocabulary'
import { isPrefix, typedWordOf, type AddedReading, type QueryWord, type Reading } from '../parse/query-word'
import { withAlternatives } from '../parse/read-query'
import { SHARES } from '../parse/shares'
import { guessedSynonymsOf } from '../parse/synonyms'
import type { OpenText } from '../query'
import { withAdded, withReadings } from './added-readings'
import { isSplittableCode, overlappingCodesOf, splitsOfCode } from './codes'
import { foundInContext } from './context'
import {
  allowedEdits,
  chanceAsCorrection,
  correctionsOf,
  nearMissesOf,
  slipsOf,
  type NearMiss,
} from './corrections'
import { doubtsAbout, type Doubt } from './doubts'
import { documentsOf, evidenceFor } from './evidence'
import { joinsOf } from './joins'
import {
  bestLikelihood,
  CHANCES,
  IN_CONTEXT,
  isLikely,
  likelihoodAsTyped,
  shareByLikelihood,
  type Guess,
} from './likelihood'
import { lengthenedTo, mayBeShortened } from './shortened-words'
import { hasPieces, mayBeSplit, realSplitsOf, splitsOf, writtenSplitsOf, type Split } from './splits'
import { WordFilter } from './word-filter'

/** What a doubtful word may stand for, before any of it has been looked up. */
interface Candidates extends Doubt {
  misses: readonly NearMiss[]
  splits: readonly Split[]
  writtenSplits: readonly Split[]
  mayBeLonger: boolean
}

/**
 * The search with its guesses: neighbours joined, and doubtful words corrected, split or lengthened. `likelihood.ts`
 * explains which are kept. `evidenceElsewhere` is what the other indexes of the same search have for a word.
 */
export async function withGuesses<Open extends OpenText>(
  search: Open,
  evidenceElsewhere: (word: QueryWord) => number = () => 0,
): Promise<Open> {
  const { lexicon, searcher } = search
  const words = withAdded(search.words, await overlappingCodesOf(lexicon, search.words))
  const doubts = await doubtsAbout(search, words, evidenceElsewhere)
  const filter = new WordFilter(doubts.some(needsWordList) ? await searcher.wordList() : undefined)
  const joins = joinsOf(lexicon.analyser, filter, withAlternatives(words))
  if (doubts.length + joins.length === 0) return { ...search, words }

  // All is looked up at once, which takes one round trip.
  const candidates: Candidates[] = []
  for (const doubt of doubts) {
    if (searcher.pacer.isDue) await searcher.pacer.pause()
    candidates.push(await candidatesFor(search, filter, doubt))
  }
  await lexicon.load(
    [...joins, ...candidates.flatMap((one) => [...one.splits, ...one.writtenSplits])].map(
      ({ reading }) => reading,
    ),
    candidates.flatMap(({ misses }) => misses.map(({ folded }) => folded)),
    candidates.flatMap(({ word, mayBeLonger }) => (mayBeLonger ? typedWordOf(word).folded : [])),
  )

  const weighed = new Map<QueryWord, Reading[]>()
  const added = [...joins]
  for (const one of candidates) {
    if (searcher.pacer.isDue) await searcher.pacer.pause()
    const { readings, synonyms } = await weigh(search, words, one, joins)
    weighed.set(one.word, readings)
    added.push(...synonyms)
  }
  const guessed = withReadings(words, (word) => [
    ...(weighed.get(word) ?? word.readings),
    ...added.flatMap((one) => (one.word === word ? one.reading : [])),
  ])
  if (weighed.size > 0) await lexicon.load(withAlternatives(guessed).flatMap(({ readings }) => readings))
  return { ...search, words: guessed }
}

function needsWordList({ word, isEarly, isKnown, corrections }: Doubt): boolean {
  return corrections === 'all' || (isEarly && !isKnown && (mayBeSplit(word) || isSplittableCode(word)))
}

async function candidatesFor(search: OpenText, filter: WordFilter, doubt: Doubt): Promise<Candidates> {
  const { lexicon, searcher, options } = search
  const { word, isEarly, isKnown, isRare, corrections, context } = doubt
  const { folded } = typedWordOf(word)
  let misses: NearMiss[] = []
  let splits: Split[] = []
  if (corrections === 'slips') misses = slipsOf(folded)
  if (corrections === 'all') {
    const isHalfTyped = isEarly && !isKnown && isPrefix(word)
    misses = nearMissesOf(await searcher.wordList(), folded, allowedEdits(folded), isHalfTyped)
    // Less likely ones could hardly beat a word that the index has, and are not worth looking up.
    if (isKnown) misses = misses.filter(({ chance }) => chance >= CHANCES.edit)
  }
  if (isEarly && isRare && mayBeSplit(word)) splits = splitsOf(lexicon.analyser, filter, word, isKnown)
  else if (isEarly && !isKnown && isSplittableCode(word)) splits = await splitsOfCode(lexicon, filter, word)
  const mayBeLonger = context.length > 0 && mayBeShortened(word, options)
  return { misses, splits, writtenSplits: writtenSplitsOf(word, isKnown), mayBeLonger, ...doubt }
}

/** The word's readings with its likely guesses, and the synonyms to which its corrections lead. */
async function weigh(
  search: OpenText,
  words: readonly QueryWord[],
  candidates: Candidates,
  joins: readonly AddedReading[],
): Promise<{ readings: Reading[]; synonyms: AddedReading[] }> {
  const { lexicon, reader, index } = search
  const { word, isEarly, isKnown, corrections, elsewhere } = candidates
  const { folded } = typedWordOf(word)
  const [typed, ...others] = word.readings.filter(({ source }) => source !== 'split')
  const joined = joins.flatMap((one) => (one.word === word ? one.reading : []))
  const evidence = evidenceFor(lexicon, { ...word, readings: [typed, ...others, ...joined] })
  const [asTyped, asTypedAnywhere] = [evidence, evidence + elsewhere].map((one) =>
    likelihoodAsTyped(folded, one),
  )

  // A split that the typing itself shows is no mere guess, so it stays whatever else is likely.
  const written = await realSplitsOf(lexicon, reader, word, candidates.writtenSplits)
  const pieced = candidates.splits.filter(({ reading }) => hasPieces(lexicon, reading))
  const splits = await realSplitsOf(lexicon, reader, word, pieced)
  const otherWords = (await otherWordsFor(search, candidates)).filter(
    (one) => one.likelihood > asTypedAnywhere,
  )
  const best = bestLikelihood([...written, ...splits, ...otherWords], asTyped)
  const bestShare = isKnown ? SHARES.guessAtKnown : 1
  const shareOf = (likelihood: number): number =>
    isLikely(likelihood, asTyped, best) ? bestShare * shareByLikelihood(likelihood, best) : 0
  const guesses = [...splits, ...otherWords]
    .filter(({ likelihood }) => shareOf(likelihood) > 0)
    .sort((a, b) => b.likelihood - a.likelihood)
    .map((guess) => guess.toReading(shareOf(guess.likelihood)))
  // However unlikely a split is, a title that consists of it is no accident: `workout` finds "Work out".
  for (const split of splits) {
    const whole = shareOf(split.likelihood) === 0 && (await split.toWholePassage(bestShare))
    if (whole) guesses.push(whole)
  }
  // Where the index has only other words of its stem, those rank below a likelier guess.
  const own =
    isKnown || best <= asTyped || evidence === 0
      ? typed
      : { ...typed, share: shareByLikelihood(asTyped, best) }
  const readings = [own, ...others, ...written.map((split) => split.toReading(1)), ...guesses]
  if (!isEarly || isKnown || corrections !== 'all') return { readings, synonyms: [] }

  const synonyms = guessedSynonymsOf(index, withAlternatives(words), word, 'corrected', (member) => {
    const isForm = ({ source, wildcard, words: [one] }: Reading): boolean =>
      source === 'typo' && wildcard === 'none' && one.stem === member.stem
    const chance = chanceAsCorrection(folded, member.folded, isPrefix(word))
    return guesses.find(isForm)?.share ?? (chance > asTypedAnywhere ? SHARES.correction * shareOf(chance) : 0)
  })
  return { readings, synonyms }
}

/**
 * The corrections, and the longer words. Those that go with the rest of the query are likelier, and no others replace a
 * word that the index has. Without a context, such a word gives way only to one that several documents have.
 */
async function otherWordsFor(
  { lexicon, reader }: OpenText,
  { word, misses, mayBeLonger, context, isKnown }: Candidates,
): Promise<Guess[]> {
  const corrections = correctionsOf(lexicon, word, misses)
  if (context.length === 0) return corrections.filter(({ entries }) => !isKnown || documentsOf(entries) > 1)
  const typed = typedWordOf(word)
  const longer = mayBeLonger ? lexicon.searcher.vocabulary.startingWith(typed.folded) : []
  const fitting = await foundInContext(
    reader,
    context,
    unique(corrections.flatMap(({ entries }) => entries).concat(longer)),
  )
  const fits = (entry: TermEntry): boolean => fitting.has(entry)
  return [...corrections, lengthenedTo(word, longer.filter(fits))].flatMap((guess) => {
    if (guess.entries.some(fits)) return { ...guess, likelihood: IN_CONTEXT * guess.likelihood }
    return isKnown ? [] : guess
  })
}
