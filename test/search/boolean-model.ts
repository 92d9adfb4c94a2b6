import fc from 'fast-check'

/* Queries as trees, and what docs/searching.md says that they find, straight from a row's text. */

export const FIELDS = ['title', 'body'] as const
type Field = (typeof FIELDS)[number]
export type Row = Record<Field, string> & { shelf: number }

// No word is a stop word, or shares a stem with another.
const WORDS = 'fox hen owl elk newt wolf pup'.split(' ')
export const SYNONYMS = [{ from: 'wolf', to: ['pup', 'fox'] }]
/** Only the title takes corrections. */
const TYPOS: Record<string, string> = { nwet: 'newt', wlof: 'wolf' }
const word = fc.constantFrom(...WORDS)
const text = (minLength: number, maxLength: number) =>
  fc.array(word, { minLength, maxLength }).map((words) => words.join(' '))
export const anyRow = fc.record({ title: text(0, 2), body: text(1, 4), shelf: fc.nat(3) })

/** A word, a prefix with its star or a phrase, or else brackets. */
type Operand = { field: Field | null; isRequired: boolean } & ({ text: string } | { inside: Query })
/** `first AND a NOT b` */
type Chain = { first: Operand; rest: ['AND' | 'NOT' | 'AND NOT', Operand][] }
/** Choices side by side, each of chains that OR joins, and then operands with a minus. */
export type Query = { choices: Chain[][]; minus: Operand[] }

function queryOf(depth: number): fc.Arbitrary<Query> {
  const few = <Item>(item: fc.Arbitrary<Item>, least: number) =>
    fc.oneof(
      { weight: 2, arbitrary: fc.array(item, { minLength: least, maxLength: least }) },
      fc.array(item, { minLength: least + 1, maxLength: least + (depth > 1 ? 2 : 1) }),
    )
  const head = {
    field: fc.constantFrom(null, null, null, null, null, ...FIELDS),
    isRequired: fc.nat(11).map((n) => n === 11),
  }
  const typed = fc.oneof(
    { weight: 10, arbitrary: word },
    text(2, 2),
    fc.constantFrom('zebra', 'fo*', 'e*'),
    fc.constantFrom(...Object.keys(TYPOS)),
  )
  const operand: fc.Arbitrary<Operand> = fc.oneof(
    { weight: 3, arbitrary: fc.record({ ...head, text: typed }) },
    ...(depth > 0 ? [fc.record({ ...head, inside: queryOf(depth - 1) })] : []),
  )
  const operator = fc.constantFrom('AND', 'NOT', 'AND', 'AND NOT')
  const chain = fc.record({ first: operand, rest: few(fc.tuple(operator, operand), 0) })
  return fc.record({ choices: few(few(chain, 1), 1), minus: few(operand, 0) })
}

export const anyQuery = queryOf(2).filter((query) => {
  const typed = textOf(query)
  // Without an operator, brackets are plain text. And only 32 words get every guess, where a phrase counts as one more.
  return / (AND|OR|NOT) |(^| )[-+]\(/.test(typed) && typed.match(/[a-z]+\b(?!:)|"\B/g)!.length <= 32
})

export function textOf({ choices, minus }: Query): string {
  const operandText = (operand: Operand, sign = operand.isRequired ? '+' : ''): string => {
    const head = sign + (operand.field ? `${operand.field}:` : '')
    if ('inside' in operand) return `${head}(${textOf(operand.inside)})`
    return head + (isPhrase(operand) ? `"${operand.text}"` : operand.text)
  }
  const chainText = ({ first, rest }: Chain) =>
    [operandText(first), ...rest.map(([operator, operand]) => `${operator} ${operandText(operand)}`)].join(
      ' ',
    )
  return [
    ...choices.map((chains) => chains.map(chainText).join(' OR ')),
    ...minus.map((operand) => operandText(operand, '-')),
  ].join(' ')
}

const isPhrase = (operand: Operand) => 'text' in operand && operand.text.includes(' ')
const wantedIn = ({ first, rest }: Chain) => [
  first,
  ...rest.flatMap(([how, one]) => (how === 'AND' ? one : [])),
]
const unwantedIn = ({ rest }: Chain) => rest.flatMap(([how, one]) => (how === 'AND' ? [] : one))

function isRequired(chains: Chain[]): boolean {
  return chains
    .flatMap(wantedIn)
    .some(
      (one) => one.isRequired || isPhrase(one) || ('inside' in one && one.inside.choices.some(isRequired)),
    )
}

/** Whether a word of a document counts for a typed one. An excluded word has no synonyms and no corrections. */
function standsFor(typed: string, own: string, field: Field, isExcluded = false): boolean {
  if (typed.endsWith('*')) return own.startsWith(typed.slice(0, -1))
  if (isExcluded) return own === typed
  if (typed in TYPOS) return field === 'title' && standsFor(TYPOS[typed], own, field)
  return own === typed || SYNONYMS.some(({ from, to }) => from === typed && to.includes(own))
}

export function finds(
  query: Query,
  row: Row,
  match: 'any' | 'all',
  outer: Field | null = null,
  isUnderNot = false,
): boolean {
  const has = (operand: Operand, isExcluded: boolean): boolean => {
    const only = operand.field ?? outer
    if ('inside' in operand) return finds(operand.inside, row, match, only, isExcluded)
    return FIELDS.filter((field) => field === (only ?? field)).some((field) =>
      isPhrase(operand)
        ? ` ${row[field]} `.includes(` ${operand.text} `)
        : row[field].split(' ').some((own) => standsFor(operand.text, own, field, isExcluded)),
    )
  }
  const holds = (operand: Operand) => has(operand, isUnderNot)
  const excludes = (operand: Operand) => has(operand, true)
  const holdsChoice = (chains: Chain[]) =>
    chains.some((chain) => wantedIn(chain).every(holds) && !unwantedIn(chain).some(excludes))
  const { choices, minus } = query
  const excluded = [
    ...minus,
    ...choices.flatMap((chains) => (chains.length === 1 ? unwantedIn(chains[0]) : [])),
  ]
  const required = choices.filter((chains) => match === 'all' || isRequired(chains))
  return !excluded.some(excludes) && required.every(holdsChoice) && choices.some(holdsChoice)
}

/** The field's text with square brackets around each word that the query wants. A phrase's words may count alone too. */
export function markedIn(query: Query, row: Row, field: Field): RegExp {
  const textsIn = ({ choices }: Query, outer: Field | null): string[] =>
    choices
      .flatMap((chains) => chains.flatMap(wantedIn))
      .flatMap((operand) => {
        const only = operand.field ?? outer
        return 'inside' in operand
          ? textsIn(operand.inside, only)
          : field === (only ?? field)
            ? operand.text
            : []
      })
  const [wanted, words] = [textsIn(query, null), row[field].split(' ').filter(Boolean)]
  const patterns = words.map((own, i) => {
    const phrases = [`${words[i - 1]} ${own}`, `${own} ${words[i + 1]}`]
    if (wanted.some((typed) => standsFor(typed, own, field) || phrases.includes(typed))) return `\\[${own}]`
    return wanted.some((typed) => typed.split(' ').includes(own)) ? `\\[?${own}]?` : own
  })
  return new RegExp(`^${patterns.join(' ')}$`)
}
