import { existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'

export interface Paper {
  id: number
  title: string
  text: string
  /** As 32-bit floats. */
  embedding?: Buffer
}

export interface JudgedQuery {
  text: string
  embedding: Buffer | undefined
  /** By the paper's id. */
  gains: Map<number, number>
}

export function linesOf(path: string): string[] {
  return readFileSync(path, 'utf8')
    .replace(/^\uFEFF/, '')
    .split(/\r?\n/)
    .filter((line) => line.trim())
}

/** Reads `docs.jsonl`, `queries.jsonl` and `qrels.tsv`, and any `docs.f32` and `queries.f32`. Queries without a relevant paper are left out. */
export function readCollection(folder: string): { papers: Paper[]; queries: JudgedQuery[] } {
  const records = (name: string) => {
    const [lines, path] = [linesOf(join(folder, `${name}.jsonl`)), join(folder, `${name}.f32`)]
    const floats = existsSync(path) ? readFileSync(path) : undefined
    const bytes = (floats?.length ?? 0) / lines.length
    return lines.map((line, i) => ({
      ...JSON.parse(line),
      embedding: floats?.subarray(i * bytes, (i + 1) * bytes),
    }))
  }
  const documents = records('docs')
  const numbers = new Map(documents.map(({ id }, i) => [String(id), i + 1]))
  const queries = new Map(
    records('queries').map(({ id, text, embedding }) => [String(id), { text, embedding, gains: new Map() }]),
  )
  for (const [line, judgment] of linesOf(join(folder, 'qrels.tsv')).entries()) {
    const [query, document, gain] = judgment.split('\t')
    // A judged paper that the collection lacks still counts towards the ideal.
    if (Number(gain) > 0) queries.get(query)?.gains.set(numbers.get(document) ?? -line, Number(gain))
  }
  return {
    papers: documents.map(({ title = '', text, embedding }, i) => ({ id: i + 1, title, text, embedding })),
    queries: [...queries.values()].filter(({ gains }) => gains.size > 0),
  }
}

/** The mean nDCG@10, with linear gain. */
export async function meanNdcg(
  queries: readonly JudgedQuery[],
  search: (text: string, query: JudgedQuery) => Promise<number[]>,
): Promise<number> {
  const discounted = (gains: number[]) =>
    gains.slice(0, 10).reduce((sum, gain, i) => sum + gain / Math.log2(i + 2), 0)
  let sum = 0
  for (const query of queries) {
    const { text, gains } = query
    const found = (await search(text, query)).map((id) => gains.get(id) ?? 0)
    sum += discounted(found) / discounted([...gains.values()].sort((a, b) => b - a))
  }
  return sum / queries.length
}
