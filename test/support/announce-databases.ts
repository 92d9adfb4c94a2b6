import { databases, type TestDatabase } from './databases'
import { startPostgres } from './postgres-cluster'
import stopDatabases, { startedServers } from './stop-databases'
import { typeormVersion } from './typeorm-version'

async function probe(database: TestDatabase): Promise<string> {
  try {
    await (await database.create()).drop()
    const version = await database.serverVersion?.()
    if (database.id === 'postgres18' && !version?.startsWith('18.'))
      throw new Error(
        `It has version ${version}. Set POSTGRES_PROGRAMS to the folder of version 18's programs.`,
      )
    return version ? `${database.name} [${version}]` : database.name
  } catch (cause) {
    await stopDatabases()
    throw new Error(`${database.name} is configured but does not answer: ${cause}`, { cause })
  }
}

/** Says what the run covers, and fails it at once if a configured database does not answer. */
export default async function announceDatabases() {
  if (databases.some(({ id }) => id === 'postgres18') && !process.env.POSTGRES18_URL) {
    const server = await startPostgres()
    startedServers.push(server)
    process.env.POSTGRES18_URL = server.url
  }
  const answers: string[] = []
  for (const database of databases) answers.push(await probe(database))
  // Tests that run in this process may load another TypeORM, which must not inherit this one's metadata.
  Reflect.deleteProperty(globalThis, 'typeormMetadataArgsStorage')
  console.log(`\nTypeORM ${typeormVersion}. Databases under test: ${answers.join(', ')}`)
}
