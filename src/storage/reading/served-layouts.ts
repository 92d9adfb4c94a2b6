import type { IndexDefinition, IndexLayout } from '../../definition/index-definition'
import { warn } from '../../util/report'
import { SearchError } from '../../util/search-error'
import type { IndexMemory } from '../memory'
import type { Found } from './look-up'

export type WhenOutdated = 'throw' | 'serve'

/**
 * The layouts of the other definitions under which the index has documents, by fingerprint. Throws if their
 * documents may not be searched. Those that differ only in the version of our analyser always may.
 */
export function servedLayouts(
  index: IndexDefinition,
  definitions: Found['definitions'],
  whenOutdated: WhenOutdated,
  memory: IndexMemory,
): Map<string, IndexLayout> {
  const layouts = new Map<string, IndexLayout>()
  for (const [fingerprint, { documents, layout: text }] of definitions) {
    if (fingerprint === index.fingerprint || documents <= 0) continue
    // Only documents that format 1 stored can lack a layout, and it had the first analyser.
    const layout = text ? (JSON.parse(text) as IndexLayout) : { ...index.layout, analyser: 1 }
    layouts.set(fingerprint, layout)
    if (index.fingerprintUnder(layout.analyser) === fingerprint) continue

    const cause = `${documents} documents of the index "${index.name}" were indexed with another language, analyser or list of fields than ${index.metadata.name} has now.`
    const cure = 'Call reindex() on its repository, or run "typeorm-searchable reindex".'
    if (
      !text ||
      String(layout.scope) !== String(index.layout.scope) ||
      String(layout.key) !== String(index.layout.key)
    ) {
      const reason = text ? 'Their scope or key differs' : 'Their fields are not on record'
      throw new SearchError(
        'INDEX_OUTDATED',
        `${cause} ${cure} ${reason}, so whenOutdated: 'serve' cannot search them.`,
      )
    }
    if (whenOutdated === 'throw')
      throw new SearchError(
        'INDEX_OUTDATED',
        `${cause} ${cure} To search them until then, set whenOutdated: 'serve' in withSearch().`,
      )
    if (!memory.hasWarnedOfOutdated) warn(`${cause} They are searched as well as they allow. ${cure}`)
    memory.hasWarnedOfOutdated = true
  }
  return layouts
}
