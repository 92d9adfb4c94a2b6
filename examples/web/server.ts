import { readFileSync } from 'node:fs'
import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import { join } from 'node:path'
import { SearchError, type SearchRepository } from '../../src'
import type { Entry } from '../entry'
import { openDictionary } from '../open-dictionary'

const PAGE = readFileSync(join(__dirname, 'index.html'))
const FACETS = ['kind', 'topic'] as const

async function answer(entries: SearchRepository<Entry>, parameters: URLSearchParams) {
  const start = performance.now()
  const [text, like] = [parameters.get('q') ?? '', parameters.get('like')]
  let search = like
    ? entries.similar(Number(like))
    : entries.search(text, { blank: 'all' }).boost('uses', { weight: 0.1 })
  for (const field of FACETS)
    if (parameters.has(field)) search = search.where(field, parameters.getAll(field))
  const { hits, total, page, lastPage } = await search
    .highlight({ snippetWords: 30 })
    .paginate({ page: Number(parameters.get('page') ?? 1), perPage: 8 })
  const facets = await search.getFacets(FACETS, { multiSelect: true, limit: 12 })
  // A suggestion that does not merely finish the text is a correction.
  const [suggestion] = await search.getSuggestions(1)
  const correction = suggestion?.toLowerCase().startsWith(text.trim().toLowerCase()) ? undefined : suggestion
  return { hits, total, page, lastPage, facets, correction, milliseconds: performance.now() - start }
}

async function main(): Promise<void> {
  const entries = await openDictionary()
  const server = createServer(async (request, response) => {
    const [path, query] = request.url!.split('?')
    if (path !== '/search')
      return response.writeHead(path === '/' ? 200 : 404, { 'content-type': 'text/html' }).end(PAGE)
    const [status, body] = await answer(entries, new URLSearchParams(query)).then(
      (result) => [200, result] as const,
      (error: Error) => [error instanceof SearchError ? 400 : 500, { error: error.message }] as const,
    )
    response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(body))
  })
  server.listen(Number(process.env.PORT ?? 3000), '127.0.0.1', () => {
    console.log(`Open http://127.0.0.1:${(server.address() as AddressInfo).port}/`)
  })
}

void main()
