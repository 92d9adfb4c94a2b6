import { styleText } from 'node:util'
import type { DataSource } from 'typeorm'
import type { Explanation } from '../search/present/explain'
import { unescapeHtml } from '../search/present/html-escapes'
import { describe } from '../util/arguments'
import { SearchError } from '../util/search-error'
import { oneLine, printJson } from './output'
import { repositoriesOf } from './project'

export interface SearchFlags {
  limit: number
  where?: [field: string, value: string][]
  index?: string
  acrossScopes?: boolean
  explain?: boolean
  json?: boolean
}

interface PrintedHit {
  key: unknown
  score: number
  highlights: Record<string, string>
  explanation?: Explanation
}

const BONUSES = [
  ['allWords', 'all words'],
  ['pairs', 'word pairs'],
  ['wholeField', 'a whole field'],
] as const

export async function search(
  dataSource: DataSource,
  names: string[],
  text: string,
  flags: SearchFlags,
): Promise<void> {
  const repositories = repositoriesOf(dataSource, names)
  if (repositories.length > 1) {
    const known = repositories.map(({ metadata }) => metadata.name).join(', ')
    throw new SearchError('INVALID_ARGUMENT', `Name the entity before the text. Use one of: ${known}.`)
  }
  let builder = repositories[0].search(text).highlight({ snippetWords: 20 })
  for (const [field, value] of flags.where ?? []) builder = builder.where(field, value)
  if (flags.index !== undefined) builder = builder.within(flags.index)
  if (flags.acrossScopes) builder = builder.acrossScopes()

  const page = await builder.paginate({ perPage: flags.limit })
  const hits: PrintedHit[] = []
  for (const { key, score, highlights = {} } of page.hits) {
    hits.push({ key, score, highlights, explanation: flags.explain ? await builder.explain(key) : undefined })
  }
  if (flags.json) return printJson({ total: page.total, hits })

  hits.forEach(printHit)
  console.log(`${hits.length} of ${page.total} matches`)
}

function printHit({ key, score, highlights, explanation }: PrintedHit): void {
  console.log(`${describe(key)}  score ${score.toPrecision(4)}`)
  for (const [field, html] of Object.entries(highlights))
    if (html) console.log(`  ${field}: ${forTerminal(html)}`)
  for (const { word, term, via, documents, hits, score, parts } of explanation?.terms ?? []) {
    const reason = `${oneLine(word)} as ${term} (${via}), in ${documents} documents, hits ${describe(hits)}`
    const bonuses = BONUSES.flatMap(([kind, name]) =>
      parts[kind] > 0 ? `${parts[kind].toPrecision(4)} for ${name}` : [],
    )
    console.log(
      `  + ${score.toPrecision(4)} for ${reason}${bonuses.length > 0 ? `; of that, ${bonuses.join(', ')}` : ''}`,
    )
  }
}

function forTerminal(html: string): string {
  const hasColours = process.stdout.isTTY && process.stdout.hasColors()
  const mark = (_: string, word: string): string =>
    hasColours ? styleText(['bold', 'yellow'], word) : `[${word}]`
  return unescapeHtml(oneLine(html).replace(/<mark>(.*?)<\/mark>/g, mark))
}
