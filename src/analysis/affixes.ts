/** The small words that a script writes as part of a noun. */
interface Affixes {
  /** Matches the start of a word in that script. */
  script: RegExp
  /** The article, alone and after other prefixes. */
  articles: readonly string[]
  /** Prefixes without the article, such as "and", "in" and "to". */
  particles: readonly string[]
  /** Those of them that are also tried in place of an article. */
  particlesForArticle: readonly string[]
  /** Those of them that are tried before a short word, by its length. With any other it is likely another word. */
  particlesByLength: Partial<Record<number, readonly string[]>>
  pluralEndings: readonly string[]
}

const AFFIXES: readonly Affixes[] = [
  {
    script: /^\p{sc=Arabic}{2}/u,
    articles: ['ال', 'وال', 'بال', 'كال', 'فال', 'لل', 'وبال', 'ولل'],
    particles: ['و', 'ب', 'ل'],
    particlesForArticle: ['و', 'ب', 'ل'],
    particlesByLength: { 2: [], 3: [] },
    // These are Persian. The Arabic stemmer knows the Arabic ones.
    pluralEndings: ['ها', 'های', 'هایی'],
  },
  {
    script: /^\p{sc=Hebrew}{2}/u,
    articles: ['ה', 'וה', 'מה', 'שה', 'כשה', 'ומה'],
    particles: ['ב', 'ל', 'ו', 'מ', 'ש', 'כ', 'וב', 'ול', 'ומ', 'שב', 'של', 'כש'],
    // Many nouns start with ה by themselves, and with every particle in its place הורים would find מורים.
    particlesForArticle: ['ב', 'ל'],
    // Hebrew writes few vowels, so most of its nouns are short.
    particlesByLength: { 2: ['ב', 'ל'] },
    pluralEndings: [],
  },
]

const SHORTEST_NOUN = 2
/** A particle is mostly one letter, with which a short word may well start by itself. */
const SHORTEST_WITHOUT_PARTICLE = 4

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
    ['', ...articles, ...(affixes.particlesByLength[noun.length] ?? own)].map((prefix) => prefix + noun)
  const nouns = without(articles, SHORTEST_NOUN)
  const afterParticle = nouns.length === 0 ? without(particles, SHORTEST_WITHOUT_PARTICLE) : []
  const ending = pluralEndings.find((one) => word.endsWith(one) && word.length - one.length >= SHORTEST_NOUN)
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
