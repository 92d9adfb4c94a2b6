import { join, relative, sep } from 'node:path'
import { runNode } from '../support/child-process'

const SOURCE = join(__dirname, '../../src')

test('loading the entry point for expressions loads nothing of search', () => {
  const script = `require(${JSON.stringify(join(SOURCE, 'cte'))}); console.log(JSON.stringify(Object.keys(require.cache)))`
  const output = runNode('-e', [script]).stdout
  const loaded = (JSON.parse(output) as string[])
    .filter((file) => file.startsWith(SOURCE))
    .map((file) => relative(SOURCE, file).replaceAll(sep, '/'))
  const helpers =
    'builder-copies builder-expressions data-source-of named-parameters owning-copy server-type write-order'
  const shared = new RegExp(`^(cte|sql|util)/|^typeorm/(${helpers.replaceAll(' ', '|')})[.]ts$`)
  expect(loaded).toContain('cte/index.ts')
  expect(loaded.filter((file) => !shared.test(file))).toEqual([])
})
