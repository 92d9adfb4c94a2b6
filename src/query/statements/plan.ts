import { maxOf, sumOf } from '../../util/collections'
import { K1 } from '../scoring/bm25'
import type { Scorer } from '../scoring/scorer'
import { postingsIn, type Slot, type SlotTerm } from '../slot'

/** How each slot's postings are read. */
export interface Plan {
  /** Read whole. These produce the candidates. */
  scanned: Slot[]
  /** The scanned slots only narrow the documents down. They score when they are probed in their turn. */
  isSieve?: boolean
  /** Their long lists are looked up for each candidate. */
  probed: Slot[]
  /** About how many candidates there are. */
  candidates: number
  /** Looked up only for the best candidates. */
  deferred: Slot[]
  /** The most that a document can score which no scanned slot finds. Nothing if there can be none. */
  unseenBound?: number
}

/** One lookup costs about as much as scanning this many postings, and a stage of them this many to set up. */
const PROBE_COST = 3
const STAGE_COST = 200
/** Below this, pruning saves less than a second statement costs when the guess was wrong. */
const WORTH_PRUNING = 500
/** Scanning a posting without scoring it. */
const SIEVE_COST = 0.4
/** About how many of the documents with a query's rarest word have its phrase, or its next rarest word. */
const SELECTIVITY = 0.05

/** Finds every match. Unless `scored`, the slots that only add to the score are left out. */
export function planAll(slots: readonly Slot[], scored: boolean): Plan {
  const present = slots.filter(({ terms }) => terms.length > 0)
  const drivers = driversOf(present)
  const isDriver = new Set(drivers)
  const others = present.filter(
    (slot) => !isDriver.has(slot) && (scored || slot.role === 'required' || slot.role === 'excluded'),
  )
  const candidates = sumOf(drivers, candidatesOf)
  return sumOf(others, (slot) => savedByProbing(slot, candidates)) < STAGE_COST
    ? { scanned: [...drivers, ...others], probed: [], candidates, deferred: [] }
    : { scanned: drivers, probed: others, candidates, deferred: [] }
}

/**
 * Finds the best `count` matches, in the manner of MaxScore: a long list that cannot lift a document into them
 * by itself is only probed. That rests on a guess at the last of their scores, which the caller must check.
 */
export function planBest(scorer: Scorer, count: number, shortlist: number, mayGuess: boolean): Plan {
  const bound = (slot: Slot): number => scorer.bound!(slot)
  const present = scorer.slots.filter(({ terms }) => terms.length > 0)
  const hasFewCandidates = sumOf(driversOf(present), candidatesOf) <= shortlist
  const deferred = present.filter(
    (slot) => slot.role === 'minor' && !hasFewCandidates && savedByProbing(slot, shortlist) > STAGE_COST,
  )
  const rest = present.filter((slot) => !deferred.includes(slot))
  const pruned: Slot[] = []
  if (mayGuess && !rest.some(({ role }) => role === 'required')) {
    const optional = rest.filter(({ role }) => role === 'optional').sort((a, b) => bound(a) - bound(b))
    // One hit in a document of average length.
    const guess = maxOf(optional, (slot) => (postingsIn(slot) >= count ? bound(slot) / (K1 + 1) : 0))
    for (const slot of optional) if (sumOf([...pruned, slot], bound) < guess) pruned.push(slot)
    const candidates = (): number => sumOf(optional.slice(pruned.length), postingsIn)
    const paysOff = (slot: Slot): boolean => savedByProbing(slot, candidates()) > WORTH_PRUNING
    while (!pruned.every(paysOff)) pruned.pop()
  }
  const kept = rest.filter((slot) => !pruned.includes(slot))
  const direct = planAll(kept, true)
  const sieved = planSieve(kept, scorer.documents)
  const plan = sieved && costOf(sieved) < costOf(direct) ? sieved : direct
  const unseen = [...pruned, ...present.filter(({ role }) => role === 'minor')]
  return {
    ...plan,
    probed: [...plan.probed, ...pruned],
    deferred,
    unseenBound: pruned.length > 0 ? sumOf(unseen, bound) : undefined,
  }
}

/** Of the terms of `slots` that are to be probed for some `candidates`, those better scanned after all. */
export function shortLists(slots: readonly Slot[], candidates: number): Set<SlotTerm> {
  const terms = slots.flatMap((slot) => slot.terms)
  const savedByScanning = (term: SlotTerm): number => candidates * PROBE_COST - costOfScan(term)
  const short = terms.filter((term) => savedByScanning(term) > 0)
  // One term at least is looked up, since that is what carries the candidates along.
  if (short.length === terms.length) short.shift()
  return new Set(sumOf(short, savedByScanning) > STAGE_COST ? short : [])
}

/** The slots whose documents are all that can match. */
function driversOf(slots: readonly Slot[]): Slot[] {
  const required = requiredByRarity(slots)
  return required.length > 0 ? required.slice(0, 1) : slots.filter(({ role }) => role === 'optional')
}

function requiredByRarity(slots: readonly Slot[]): Slot[] {
  return slots.filter(({ role }) => role === 'required').sort((a, b) => candidatesOf(a) - candidatesOf(b))
}

/** Intersects the two rarest required words before anything is scored. */
function planSieve(slots: readonly Slot[], documents: number): Plan | undefined {
  const scanned = requiredByRarity(slots).slice(0, 2)
  if (scanned.length < 2 || scanned.some(({ terms }) => terms.some(({ phrase }) => phrase))) return undefined
  const [rarest, next] = scanned.map(postingsIn)
  const candidates = rarest * Math.min(1, SELECTIVITY + next / documents)
  return { scanned, isSieve: true, probed: [...slots], candidates, deferred: [] }
}

function costOf({ scanned, isSieve, probed, candidates }: Plan): number {
  const scan = (slot: Slot): number => sumOf(slot.terms, costOfScan)
  const probing = sumOf(probed, (slot) => scan(slot) - savedByProbing(slot, candidates))
  return sumOf(scanned, scan) * (isSieve ? SIEVE_COST : 1) + (probed.length > 0 ? STAGE_COST + probing : 0)
}

function candidatesOf(slot: Slot): number {
  return sumOf(slot.terms, ({ entry, phrase }) => entry.documents * (phrase ? SELECTIVITY : 1))
}

/** What reading a term's whole list costs. A phrase is looked for in some of the postings' documents. */
function costOfScan({ entry, phrase }: SlotTerm): number {
  return entry.documents * (phrase ? PROBE_COST : 1)
}

function savedByProbing({ terms }: Slot, candidates: number): number {
  return sumOf(terms, (term) => Math.max(0, costOfScan(term) - candidates * PROBE_COST))
}
