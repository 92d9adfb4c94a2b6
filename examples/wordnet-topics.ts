/** The topics of WordNet's lexicographers, by the numbers of their files. Adjectives and adverbs have none. */
const NOUNS = `general act animal artifact attribute body cognition communication event feeling food group location motive
  object person phenomenon plant possession process quantity relation shape state substance time`
const VERBS = `body change cognition communication competition consumption contact creation emotion motion perception
  possession social state weather`
const FIRST_NOUN_FILE = 3

const TOPICS = `${NOUNS} ${VERBS}`.split(/\s+/)

export function topicOf(file: number): string | null {
  return TOPICS[file - FIRST_NOUN_FILE] ?? null
}
