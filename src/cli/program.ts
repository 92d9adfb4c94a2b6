import { Command, InvalidArgumentError } from 'commander'
import type { DataSource } from 'typeorm'
import type { SchemaScriptOptions } from '../migrations/schema-script'
import { withDataSource } from './project'
import { complete, schema } from './schema-commands'
import { search, type SearchFlags } from './search-command'
import { drop, reindex, status, unindex, verify, worker } from './upkeep-commands'

const ENTITIES = ['[entities...]', 'class or table names (default: every searchable entity)'] as const
const JSON_FLAG = ['--json', 'print JSON'] as const

export function createProgram(): Command {
  const program = new Command('typeorm-searchable')
    .description('Builds, checks and searches the full-text index of a TypeORM DataSource.')
    .requiredOption('-d, --dataSource <file>', 'the file that exports the DataSource, TypeScript or compiled')
    .configureHelp({ showGlobalOptions: true })
    .configureOutput({ outputError: (message, write) => write(`${message.trim().replaceAll('\n', ' ')}\n`) })
    // Exit code 1 means that `verify` found drift, so a usage error must exit with 2.
    .exitOverride(({ exitCode }) => process.exit(exitCode && 2))
  const run = (work: (dataSource: DataSource) => Promise<void>): Promise<void> =>
    withDataSource(program.opts<{ dataSource: string }>().dataSource, work)

  program
    .command('schema')
    .description("print the SQL of the index's tables and triggers, for another migration tool")
    .option('--grant <role>', 'add the rights of a role that searches and writes; may be repeated', addRole)
    .option('--index-database', 'print the SQL for the indexDataSource instead')
    .action((flags: SchemaScriptOptions) => run((dataSource) => schema(dataSource, flags)))
  program
    .command('complete')
    .description('build or renew each index that needs it, as migration:run does at its end')
    .action(() => run(complete))
  program
    .command('reindex')
    .description('index the rows that exist, while searches and writes go on')
    .argument(...ENTITIES)
    .action((names: string[]) => run((dataSource) => reindex(dataSource, names)))
  program
    .command('unindex')
    .description('take every row out of the index')
    .argument(...ENTITIES)
    .action((names: string[]) => run((dataSource) => unindex(dataSource, names)))
  program
    .command('status')
    .description('show documents, terms, queue depth and outdated settings')
    .option(...JSON_FLAG)
    .action((flags: { json?: true }) => run((dataSource) => status(dataSource, flags)))
  program
    .command('drop')
    .description('remove an index that no entity declares any more, as after a rename')
    // An id may start with a dash, so it cannot be an argument.
    .requiredOption('--index <id>', 'the id that "status" shows')
    .action(({ index }: { index: string }) => run((dataSource) => drop(dataSource, index)))
  program
    .command('verify')
    .description('compare the index with the tables, and exit with 1 if they differ')
    .argument(...ENTITIES)
    .option('--repair', 'mend what differs, and exit with 0')
    .option(...JSON_FLAG)
    .action((names: string[], flags: { json?: true; repair?: true }) =>
      run((dataSource) => verify(dataSource, names, flags)),
    )
  program
    .command('search')
    .description('print the best matches, highlighted')
    .usage('[options] [entity] <text>')
    .argument('[entity]', 'a class or table name; may be left out where only one entity is searchable')
    .argument('[text]', 'the query, in quotes')
    .option('-n, --limit <count>', 'how many matches to print', positiveInteger, 10)
    .option('--where <field=value>', 'keep the matches with this value; may be repeated', addFilter)
    .option('--index <name>', "search the entity's index of this name")
    .option('--across-scopes', 'search all scopes of a scoped index')
    .option('--explain', 'show each score term by term')
    .option(...JSON_FLAG)
    .action((first: string | undefined, second: string | undefined, flags: SearchFlags, command: Command) => {
      if (first === undefined) command.error("error: missing required argument 'text'")
      return run((dataSource) =>
        search(dataSource, second === undefined ? [] : [first], second ?? first, flags),
      )
    })
  program
    .command('worker')
    .description('index what arrives in the queue, until SIGINT or SIGTERM')
    .option('--interval <ms>', 'how long to wait when the queue is empty', positiveInteger, 250)
    .action(({ interval }: { interval: number }) => run((dataSource) => worker(dataSource, interval)))
  return program
}

function positiveInteger(text: string): number {
  if (/^[1-9]\d{0,8}$/.test(text)) return Number(text)
  throw new InvalidArgumentError('Give a positive integer.')
}

function addRole(role: string, earlier: readonly string[] = []): string[] {
  if (!/^\P{Cc}+$/u.test(role)) throw new InvalidArgumentError("Give a role's name.")
  return [...earlier, role]
}

function addFilter(text: string, earlier: SearchFlags['where'] = []): SearchFlags['where'] {
  const sign = text.indexOf('=')
  if (sign < 1) throw new InvalidArgumentError('Write it as field=value.')
  return [...earlier, [text.slice(0, sign), text.slice(sign + 1)]]
}
