import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { ROOT } from '../support/child-process'

export interface Copy {
  library: typeof import('../../src')
  cte: typeof import('../../src/cte')
  typeorm: typeof import('typeorm')
}

/** Loads the library once more, as a bundler's reload does: with the TypeORM that is loaded, or with a new one. */
export function loadAgain(typeorm: 'the same TypeORM' | 'another TypeORM'): Copy {
  const kept = typeorm === 'the same TypeORM' ? typeormModules() : []
  const modules = kept.map((name) => jest.requireActual(name))
  let copy: Copy
  jest.isolateModules(() => {
    kept.forEach((name, i) => jest.doMock(name, () => modules[i]))
    copy = {
      library: jest.requireActual('../../src'),
      cte: jest.requireActual('../../src/cte'),
      typeorm: modules[kept.indexOf('typeorm')] ?? jest.requireActual('typeorm'),
    }
    for (const name of kept) jest.dontMock(name)
  })
  return copy!
}

function typeormModules(): string[] {
  const files = readdirSync(join(ROOT, 'src'), { recursive: true, encoding: 'utf8' })
  const source = files
    .filter((name) => name.endsWith('.ts'))
    .map((name) => readFileSync(join(ROOT, 'src', name), 'utf8'))
  return [...new Set(source.join().match(/(?<=from ')typeorm[^']*/g))]
}
