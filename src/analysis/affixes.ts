/** The small words that a script writes as part of a noun. */
interface Affixes {
  /** Matches the start of a word in that script. */
  script: RegExp
  /** The article, alone and after other prefixes. */
  articles: readonly string[]
  /** The fewest letters that must remain when an article is taken off. */
  shortestNoun: number
  /** Prefixes without the article, such as "and", "in" and "to". */
  particles: readonly string[]
  /** Those of them that are also tried in place of an article. */
  particlesForArticle: readonly string[]
  /** The fewest letters of a word that is also sought with a particle. */
  shortestAfterParticle: number
  pluralEndings: readonly string[]
}

const AFFIXES: readonly Affixes[] = [
  {
    script: /^\p{sc=Arabic}{2}/u,
    articles: ['ال', 'وال', 'بال', 'كال', 'فال', 'لل', 'وبال', 'ولل'],
    shortestNoun: 2,
    particles: ['و', 'ب', 'ل'],
    particlesForArticle: ['و', 'ب', 'ل'],
    shortestAfterParticle: 4,
    // These are Persian. The Arabic stemmer knows the Arabic ones.
    pluralEndings: ['ها', 'های', 'هایی'],
  },
  {
    script: /^\p{sc=Hebrew}{2}/u,
    articles: ['ה', 'וה', 'מה', 'שה', 'כשה', 'ומה'],
    shortestNoun: 3,
    particles: ['ב', 'ל', 'ו', 'מ', 'ש', 'כ', 'וב', 'ול', 'ומ', 'שב', 'של', 'כש'],
    // Many nouns start with ה by themselves, and with every particle in its place הורים would find מורים.
    particlesForArticle: ['ב', 'ל'],
    // Hebrew writes few vowels, so most of its nouns are short.
    shortestAfterParticle: 3,
    pluralEndings: [],
  },
]

/** A particle is mostly one letter, with which a short word may well start by itself. */
const SHORTEST_WITHOUT_PARTICLE = 4
const SHORTEST_SINGULAR = 3

/** An Arabic, Persian or Hebrew word without the affixes that it seems to have, and with those that it could have. */
export function withOtherAffixes(word: string): string[] {
  const affixes = AFFIXES.find(({ script }) => script.test(word))
  if (!affixes) return []
  const { articles, particles, pluralEndings } = affixes
  const without = (prefixes: readonly string[], shortest: number): string[] =>
    prefixes.flatMap((prefix) =>
      word.startsWith(prefix) && word.length - prefix.length >= shortest ? word.slice(prefix.length) : [],
    )
  const withPrefixes = (noun: string, own: readonly string[]): string[] =>
    ['', ...articles, ...(noun.length >= affixes.shortestAfterParticle ? own : [])].map(
      (prefix) => prefix + noun,
    )
  const nouns = without(articles, affixes.shortestNoun)
  const afterParticle = nouns.length === 0 ? without(particles, SHORTEST_WITHOUT_PARTICLE) : []
  const ending = pluralEndings.find(
    (one) => word.endsWith(one) && word.length - one.length >= SHORTEST_SINGULAR,
  )
  const singular = ending ? word.slice(0, -ending.length) : word
  const spellings = [
    ...nouns.flatMap((noun) => withPrefixes(noun, affixes.particlesForArticle)),
    // What looks like an article may be the noun's own start, so the whole word gets prefixes too.
    ...withPrefixes(word, particles),
    ...afterParticle.flatMap((noun) => [noun, articles[0] + noun]),
    ...['', ...pluralEndings].map((one) => singular + one),
  ]
  return [...new Set(spellings)]
}
