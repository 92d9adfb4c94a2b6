import { execFileSync } from 'node:child_process'
import { createHash } from 'node:crypto'
import { realpathSync, symlinkSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { version as typescriptVersion } from 'typescript'
import * as current from '../../src'
import { ROOT } from '../../test/support/child-process'
import { cachedFolder } from './cache'

const RELEASE = 'f8792c6'

export type Library = Pick<
  typeof current,
  'defineSearchable' | 'searchable' | 'withSearch' | 'withoutSearchSync'
>

export const ourLibrary: Library = current

/** The release, built from the git history. It resolves our `node_modules`, so both run on one TypeORM. */
export function releasedLibrary(): Library {
  const modules = realpathSync(join(ROOT, 'node_modules'))
  const toolchain = createHash('sha256').update(`${modules} ${typescriptVersion}`).digest('hex').slice(0, 8)
  const built = cachedFolder(`release-${RELEASE}-${toolchain}`, (folder) => {
    console.error(`Building the release ${RELEASE}`)
    const archive = join(folder, 'release.tar')
    execFileSync('git', ['archive', '--output', archive, RELEASE], { cwd: ROOT })
    execFileSync('tar', ['-xf', archive, '-C', folder])
    symlinkSync(modules, join(folder, 'node_modules'), 'junction')
    // Its types need not agree with newer versions of its dependencies.
    const compile = [require.resolve('typescript/bin/tsc'), '-p', 'tsconfig.build.json', '--noCheck']
    execFileSync(process.execPath, compile, { cwd: folder, stdio: 'inherit' })
  })
  return createRequire(__filename)(join(built, 'dist'))
}
