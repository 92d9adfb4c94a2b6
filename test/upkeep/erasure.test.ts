import {
  Column,
  DataSource,
  Entity,
  PrimaryColumn,
  type DataSourceOptions,
  type EntityManager,
} from 'typeorm'
import {
  dropSearchIndex,
  Searchable,
  searchable,
  SearchField,
  searchStatus,
  StandaloneField,
  withSearch,
} from '../../src'
import { describeEachDatabase } from '../support/each-database'
import { tablesWith } from '../support/own-tables'
import { useThresholds } from '../support/thresholds'
import { IN_STEP, noteEntity, openSearchable, searchError } from '../support/search-source'

@Entity()
@Searchable()
class Member {
  @PrimaryColumn() login: string
  @Column() @StandaloneField({ scope: true }) club: string
  @Column() @SearchField() @StandaloneField() email: string
}

const membersOf = (source: Pick<DataSource, 'getRepository'>) => searchable(source.getRepository(Member))

describeEachDatabase('erasure', (database) => {
  let dataSource: DataSource
  useThresholds('usual')
  afterEach(() => dataSource.destroy())

  describe.each(['transaction', 'queue'] as const)('with sync: %s', (sync) => {
    test.each<[string, (manager: EntityManager) => Promise<unknown>]>([
      ['reindex()', (manager) => membersOf(manager).reindex()],
      ['a repair', (manager) => membersOf(manager).verifyIndex({ repair: true })],
      ['reindex() in a transaction', (manager) => manager.transaction((inner) => membersOf(inner).reindex())],
    ])('%s leaves no deleted word in any table', async (_, erase) => {
      dataSource = await openSearchable(database, [Member], { sync })
      await membersOf(dataSource).save(
        // With so many others, no merge would rewrite the segment for one dead document.
        ['zebedee', 'ada', 'bo', 'cy', 'di'].map((login) => ({
          login,
          club: 'chess',
          email: `${login}@mail.example`,
        })),
      )
      await erase(dataSource.manager)
      expect(await tablesWith(dataSource, 'zebede')).toEqual(['segment', 'page'])

      await membersOf(dataSource).delete('zebedee')
      await erase(dataSource.manager)
      expect(await tablesWith(dataSource, 'zebede')).toEqual([])
      expect(await membersOf(dataSource).search('ada').where('club', 'chess').getKeys()).toEqual(['ada'])
    })
  })

  if (!database.shareable) return

  test('the index of an entity that is gone shows in the status, and can be dropped', async () => {
    const Old = noteEntity(database)
    dataSource = await openSearchable(database, [Member, Old])
    await dataSource.manager.insert(Old, { id: 1, text: 'zebedee' })
    await searchable(dataSource.getRepository(Old)).reindex()
    await dataSource.manager.insert(Old, { id: 2, text: 'zebedee dougal' })
    await membersOf(dataSource).insert({ login: 'ada', club: 'chess', email: 'ada' })
    const options = { ...dataSource.options, entities: [Member], synchronize: false } as DataSourceOptions
    const renamed = await new DataSource(withSearch(options)).initialize()
    try {
      const [own, abandoned] = await searchStatus(renamed)
      expect(abandoned).toMatchObject({ abandoned: true, entity: '', documents: 2, terms: 2 })
      await expect(dropSearchIndex(renamed, 'member')).rejects.toEqual(
        searchError('UNKNOWN_INDEX', abandoned.index),
      )

      await dropSearchIndex(renamed, abandoned.index)
      expect([await searchStatus(renamed), await tablesWith(renamed, 'zebede')]).toEqual([[own], []])
      expect(await membersOf(renamed).verifyIndex()).toEqual(IN_STEP)
    } finally {
      await renamed.destroy()
    }
  })
})
