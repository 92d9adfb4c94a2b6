import 'reflect-metadata'
import { asChild } from '../child'
import { peakMegabytes } from '../peak-memory.cjs'
import { ENTITIES, Note } from './workload'

void asChild(ENTITIES, async (dataSource) => {
  await dataSource.createQueryBuilder().update(Note).set({ title: 'renamed' }).execute()
  process.send!(peakMegabytes())
})
