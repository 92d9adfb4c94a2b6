import type { SearchBuilder } from '../../../src'
import { sumOf } from '../../../src/util/collections'
import { Random } from '../../random'
import type { Catalogue, Product } from '../catalogue/catalogue'
import { inNewProcess } from '../catalogue/new-process'
import type { Site } from '../catalogue/site'
import { LIMITS } from '../limits'
import { PER_PAGE } from '../native'
import { WARM_UP_QUERIES } from '../queries'
import { heading, showRatio, showText, showTime, showTimes, showValue } from '../report'
import { Table } from '../table'
import { millisecondsOf, race, wallAndStallOf, type Run } from '../timing'
import { embeddingsOf, type VectorSearch } from './embeddings'
import { PgVector } from './pgvector'
import { VectorCatalogue } from './vector-catalogue'

type Ask = (search: VectorSearch) => PromiseLike<unknown>

const FILTERS: Record<string, (search: VectorSearch) => string | undefined> = {
  'of all rows': () => undefined,
  'of one section': ({ value }) => value,
}

export async function reportVectors(site: Site): Promise<void> {
  const { database, options, packages } = site
  const embeddings = embeddingsOf(packages)
  const columnType = database.family === 'postgres' ? 'bytea' : 'blob'
  const catalogue = new VectorCatalogue(packages, options.rows, embeddings, columnType)
  const table = await Table.searchable<Product, Catalogue>(database, catalogue)
  const pgvector = options.native ? await PgVector.load(database, catalogue) : undefined
  heading(site.title('Vectors'))
  const cost = { seconds: await table.build(), megabytes: await table.megabytes() }

  const [unused, random] = [[...embeddings.searches], new Random(17)]
  const draw = (length: number): VectorSearch[] => {
    if (length > unused.length)
      throw new Error('The embedded searches have run out. Ask for fewer --queries.')
    return unused.splice(0, length)
  }
  // It keeps the row's vector and section, and so the nearest rows of every search.
  const write = () => {
    const { id, text } = catalogue.invented(1 + random.below(catalogue.size), 'write')
    return table.repository.save({ id, text })
  }
  const start = (text: string, section: string | undefined): SearchBuilder<Product> =>
    table.repository.search(text).where(section ? { section } : {})
  const hybrid = (search: SearchBuilder<Product>, { vector }: VectorSearch) =>
    search.nearest('embedding' as keyof Product, vector)
  const classes = Object.entries(FILTERS).map(([name, sectionOf]) => {
    const byWords = (search: VectorSearch) => start(search.words.join(' '), sectionOf(search))
    const nearest: Ask = (search) =>
      hybrid(start('', sectionOf(search)), search)
        .take(PER_PAGE)
        .getKeys()
    const pages: Record<'both' | 'words', Ask> = {
      both: (search) => hybrid(byWords(search), search).paginate({ perPage: PER_PAGE }),
      words: (search) => byWords(search).paginate({ perPage: PER_PAGE }),
    }
    const native: Ask = (search) => pgvector!.nearest(search.vector, sectionOf(search))
    return { name, sectionOf, nearest, pages, native, searches: draw(options.queries) }
  })
  const showRecall = (
    label: string,
    { searches, sectionOf }: (typeof classes)[number],
    run: Run,
    limit?: number,
  ) => {
    const recalls = run.answers.map((keys, i) =>
      catalogue.recallFor(searches[i].vector, PER_PAGE, sectionOf(searches[i]))(keys),
    )
    const recall = sumOf(recalls, (one) => one) / recalls.length
    const verdict =
      limit === undefined ? '' : `, limit ${1 - limit}: ${recall >= 1 - limit ? 'met' : '**MISSED**'}`
    showText(label, `${recall.toFixed(3)}${verdict}`)
  }

  const first = await wallAndStallOf(() => classes[0].nearest(draw(1)[0]))
  showValue('The longest stall with an empty cache, ms', first.stall, LIMITS.stallMilliseconds)
  for (const { nearest, pages } of classes)
    await race(draw(WARM_UP_QUERIES / 4), { nearest, both: pages.both }, write)
  for (const one of classes) {
    const { name, nearest, native, pages, searches } = one
    const { ours, peer } = await race(
      searches,
      { ours: nearest, ...(pgvector && { peer: native }) } as Record<string, Ask>,
      write,
    )
    const limit = one === classes[0] ? LIMITS.nearestToExactScan : undefined
    if (peer) showTimes(`The nearest ${PER_PAGE} ${name}`, ours, 'exact scan', peer, limit)
    else showTime(`The nearest ${PER_PAGE} ${name}`, ours)
    showRecall('Their recall', one, ours, LIMITS.missedNeighbours)
    if (peer) showRecall('That of the exact scan', one, peer)
    // Words that one has just looked up would be cached for the other, so each gets its own.
    const pairs = draw(options.queries).map((search, i) => ({ both: search, words: searches[i] }))
    const { both, words } = await race(
      pairs,
      { both: (pair) => pages.both(pair.both), words: (pair) => pages.words(pair.words) },
      write,
    )
    showTimes(`A hybrid page ${name}`, both, 'by words', words, LIMITS.hybridToWords)
  }

  if (database.family === 'postgres') {
    const stepOf = (length: number) => ({
      searches: draw(length).map((one) => ({ ...one, vector: [...one.vector] })),
      clients: 1,
    })
    const [firstPage, later] = await inNewProcess(table, [stepOf(1), stepOf(options.queries)])
    showValue("A new process's first hybrid page, ms", firstPage.milliseconds)
    showValue('What it reads, MB', firstPage.bytesRead / 1e6)
    showValue(`Its peak memory after ${options.queries} more, MB`, later.peakMegabytes, LIMITS.peakMegabytes)
  }
  if (!pgvector) {
    showValue('Build, with the words, s', cost.seconds)
    return showValue('Disk, with the words, MB', cost.megabytes)
  }
  const hnsw = await pgvector.buildHnsw()
  showRatio('Build, with the words, s', cost.seconds, 'HNSW', hnsw.seconds)
  showRatio('Disk, with the words, MB', cost.megabytes, 'HNSW', hnsw.megabytes)
  await pgvector.reconnect()
  showValue(
    "HNSW: a new connection's first search, ms",
    await millisecondsOf(() => classes[0].native(draw(1)[0])),
  )
  for (const one of classes) {
    const { peer } = await race(one.searches, { peer: one.native })
    showTime(`HNSW: the nearest ${PER_PAGE} ${one.name}`, peer)
    showRecall('Their recall', one, peer)
  }
}
