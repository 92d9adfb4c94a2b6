import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync } from 'node:fs'
import { tmpdir, userInfo } from 'node:os'
import { join } from 'node:path'

/** The path of a folder that outlives the run. `fill` makes its content, the first time only. */
export function cachedFolder(name: string, fill: (folder: string) => void): string {
  const cache = join(tmpdir(), `typeorm-searchable-bench-${userInfo().username}`)
  const folder = join(cache, name)
  if (existsSync(folder)) return folder

  mkdirSync(cache, { recursive: true, mode: 0o700 })
  // Under another name until it is whole, so that an interrupted run leaves nothing that looks finished.
  const draft = mkdtempSync(`${folder}-draft-`)
  try {
    fill(draft)
    renameSync(draft, folder)
  } finally {
    rmSync(draft, { recursive: true, force: true })
  }
  return folder
}
