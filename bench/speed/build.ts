import type { ObjectLiteral } from 'typeorm'
import type { Contenders } from './contenders'
import type { Corpus } from './corpus'
import { figure, figures, type Figures } from './report'
import { millisecondsOf } from './timing'

/** Of the searched fields, in UTF-8. */
export function textBytesOf<Entity extends ObjectLiteral>(corpus: Corpus<Entity>): number {
  const fields = Object.keys(corpus.fields)
  let bytes = 0
  for (const row of corpus.rows()) for (const field of fields) bytes += Buffer.byteLength(row[field])
  return bytes
}

/** Builds the three indexes, one after the other. */
export async function measureBuilds<Entity extends ObjectLiteral>(
  { ours, release, native }: Contenders<Entity>,
  corpus: Corpus<Entity>,
): Promise<Figures> {
  const seconds = []
  const megabytes = []
  for (const contender of [ours, release, native]) {
    seconds.push((await millisecondsOf(() => contender.build())) / 1000)
    megabytes.push((await contender.bytes()) / 1e6)
  }
  const text = textBytesOf(corpus) / 1e6
  return {
    'Build, s: ours / release / native': figures(...seconds),
    'Build: release ÷ ours': figure(seconds[1] / seconds[0]),
    'Text, MB': figure(text),
    'Index, MB: ours / release / native': figures(...megabytes),
    'Index ÷ text: ours / release / native': figures(...megabytes.map((index) => index / text)),
  }
}
