import { execFileSync } from 'node:child_process'
import { join, relative, sep } from 'node:path'

const SOURCE = join(__dirname, '../../src')

test('loading the entry point for expressions loads nothing of search', () => {
  const script = `require(${JSON.stringify(join(SOURCE, 'cte'))}); console.log(JSON.stringify(Object.keys(require.cache)))`
  const output = execFileSync(process.execPath, ['-r', 'ts-node/register', '-e', script], {
    encoding: 'utf8',
  })
  const loaded = (JSON.parse(output) as string[])
    .filter((file) => file.startsWith(SOURCE))
    .map((file) => relative(SOURCE, file).replaceAll(sep, '/'))
  const shared =
    /^((dialects\/|typeorm\/)?cte|sql|util)\/|^typeorm\/(named-parameters|data-source-of|owning-copy)\.ts$/
  expect(loaded).toContain('cte/index.ts')
  expect(loaded.filter((file) => !shared.test(file))).toEqual([])
})
