import type { DataSource } from 'typeorm'
import { searchable } from '../../src'
import { RECORD_ID } from '../../src/storage/index-record'
import { describeEachDatabase } from '../support/each-database'
import { IN_STEP, openSearchable } from '../support/search-source'
import { useThresholds } from '../support/thresholds'
import { Fable, fill, restoreSample, sampleOf, SAMPLES, storedSamples, type Sample } from './released/samples'

const CHECKSUM_BYTES = 5

/** The rows without what is new each time: ids, stamps, the checksums that cover those, and Node's Unicode. */
function contentOf(sample: Sample): string[] {
  const { id } = sample.SearchSegment.find((row) => row.id !== RECORD_ID)!
  return Object.values(sample)
    .flat()
    .map(({ data, ...names }) => {
      const bytes = Buffer.from(data, 'base64')
        .subarray(CHECKSUM_BYTES)
        .toString('latin1')
        .replace(/"unicode":"[\d.]*"/, '')
      return JSON.stringify([{ ...names, stamp: undefined }, bytes]).replaceAll(id!, '')
    })
    .sort()
}

// A change here needs a migration, or a new analyser version, for the indexes that users have built.
describeEachDatabase('format 3', (database) => {
  useThresholds('no')
  let dataSource: DataSource
  afterEach(() => dataSource.destroy())

  test.each(Object.entries(SAMPLES))(
    'is read and written as it was stored: %s',
    async (name, { size, settings }) => {
      const stored = storedSamples()[name]
      dataSource = await openSearchable(database, [Fable], settings)
      await fill(dataSource, size)
      // Encrypted bytes differ each time.
      if (name === 'checksummed') expect(contentOf(await sampleOf(dataSource))).toEqual(contentOf(stored))

      await restoreSample(dataSource, stored)
      const fables = searchable(dataSource.getRepository(Fable))
      const top = (text: string) => fables.search(text).where('shelf', 'top')
      expect([
        await top('owl').getKeys(),
        await top('"fox 3"').where('year', 1903).getKeys(),
        await fables.search('wellknown').acrossScopes().getCount(),
        await fables.verifyIndex(),
      ]).toEqual([[1], [3], size - 2, IN_STEP])
    },
  )
})
