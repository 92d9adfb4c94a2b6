// npm run bench:relevance -- <folder> [parts] [--keep <folder>] [--no-peers]
import { scoreMisspellings } from './misspellings'
import { scoreCollections } from './ndcg'
import { scoreNoise } from './noise'
import { readOptions, type Options } from './options'
import { scoreTitles } from './titles'

const PARTS: Record<string, (options: Options) => Promise<string>> = {
  ndcg: scoreCollections,
  misspellings: scoreMisspellings,
  noise: scoreNoise,
  titles: scoreTitles,
}

async function main(args: string[]) {
  const options = readOptions(args, Object.keys(PARTS))
  for (const part of options.parts) console.log(`${await PARTS[part](options)}\n`)
}

void main(process.argv.slice(2))
