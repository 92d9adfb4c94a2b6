import 'reflect-metadata'
import { DataSource, type DataSourceOptions, type EntityManager } from 'typeorm'
import { searchable } from '../../src'
import { dialectOf } from '../../src/dialects/dialect-for'
import { connectionOf } from '../../test/support/child-process'
import { setOnEachConnection } from '../../test/support/session-settings'
import { asChild } from '../child'
import { Random } from '../random'
import { repeating } from './repeating'
import { ANCHORS, Article, ENTITIES, SHARED_ROWS, wordsFrom, WRITERS } from './workload'

/*
 * Writes by raw SQL, on a DataSource without search. Some writes meet the other writers' rows. The rest go to articles
 * that nobody else writes, so the search that follows each must agree with what this program knows of them.
 */

/** The words by which each of the program's articles must be found. */
class Model {
  readonly titles = new Map<number, string>()
  readonly labelled = new Set<number>()
  label: string | undefined

  keysWith(word: string): number[] {
    const has = (id: number) => this.titles.get(id) === word || (this.label === word && this.labelled.has(id))
    return [...this.titles.keys()].filter(has).sort()
  }
}

const OWN_ROWS = 6

void asChild(ENTITIES, async (application, [half, life, setting]) => {
  const other = await new DataSource(
    JSON.parse(connectionOf(application.options)) as DataSourceOptions,
  ).initialize()
  if (setting) for (const dataSource of [application, other]) setOnEachConnection(dataSource, setting)
  const repeat = repeating(application, other)
  const random = new Random(1000 + Number(half) + 100 * Number(life))
  const [first, label] = [1000 + 100 * Number(half), WRITERS + 1 + Number(half)]
  const links = 'article_labels_label'
  const [articleId, labelId] = ['articleId', 'labelId'].map((name) => other.driver.escape(name))
  const setTitle = other.options.type.match(/mysql|mariadb/)
    ? 'ON DUPLICATE KEY UPDATE title = VALUES(title)'
    : 'ON CONFLICT (id) DO UPDATE SET title = excluded.title'
  const { entities, shards } = dialectOf(application)
  // PostgreSQL locks rows in the order of their storage, and would deadlock a transaction of two of them without any index.
  const isAmong = (table: string, range: string): string =>
    entities.storesRowsApart && !shards
      ? `id IN (SELECT id FROM ${table} WHERE ${range} ORDER BY id FOR NO KEY UPDATE)`
      : range
  const model = new Model()

  /** A statement on the program's own rows, and what it does to the model. */
  function ownWrite(word: string): [string, () => unknown] {
    const [id, next] = [first + random.below(OWN_ROWS), first + random.below(OWN_ROWS)]
    const { titles, labelled } = model
    const choice = random.below(8)
    if (model.label === undefined)
      return [`INSERT INTO label (id, name) VALUES (${label}, '${word}')`, () => (model.label = word)]
    if (!titles.has(id) || choice === 0)
      return [
        `INSERT INTO article (id, title) VALUES (${id}, '${word}') ${setTitle}`,
        () => titles.set(id, word),
      ]
    if (choice === 1)
      return [`UPDATE label SET name = '${word}' WHERE id = ${label}`, () => (model.label = word)]
    if (choice === 2)
      return [`DELETE FROM article WHERE id = ${id}`, () => [titles.delete(id), labelled.delete(id)]]
    if (choice === 3 && !titles.has(next)) {
      const move = () => [
        titles.set(next, titles.get(id)!).delete(id),
        labelled.delete(id) && labelled.add(next),
      ]
      return [`UPDATE article SET id = ${next} WHERE id = ${id}`, move]
    }
    if (choice === 4 && id === next)
      return [`DELETE FROM label WHERE id = ${label}`, () => [(model.label = undefined), labelled.clear()]]
    if (choice < 6)
      return [`UPDATE article SET title = '${word}' WHERE id = ${id}`, () => titles.set(id, word)]
    return labelled.has(id)
      ? [
          `DELETE FROM ${links} WHERE ${articleId} = ${id} AND ${labelId} = ${label}`,
          () => labelled.delete(id),
        ]
      : [`INSERT INTO ${links} (${articleId}, ${labelId}) VALUES (${id}, ${label})`, () => labelled.add(id)]
  }

  function sharedWrite(manager: EntityManager): Promise<unknown> {
    const [table, id] = [random.pick(['note', 'article']), 1 + random.below(SHARED_ROWS - 5)]
    const words = wordsFrom(random, 5)
    return manager.query(
      random.pick([
        `UPDATE ${table} SET body = '${words}' WHERE ${isAmong(table, `id BETWEEN ${id} AND ${id + 3}`)}`,
        `UPDATE ${table} SET likes = likes + 1 WHERE id = ${id}`,
        `INSERT INTO ${table} (id, title) VALUES (${id}, '${words}') ${setTitle}`,
        `UPDATE note SET body = '${words}' WHERE id = ${random.pick(ANCHORS)}`,
        `UPDATE label SET name = '${words}' WHERE id = ${1 + random.below(WRITERS)}`,
      ]),
    )
  }

  // An earlier life has left its rows.
  await other.query(`DELETE FROM article WHERE id BETWEEN ${first} AND ${first + OWN_ROWS}`)
  await other.query(`DELETE FROM label WHERE id = ${label}`)
  const articles = searchable(application.getRepository(Article))
  await repeat('raw', async (round) => {
    await sharedWrite(other.manager)
    const word = `${half}x${life}x${round}x`.replace(/\d/g, (digit) => 'bcdfghjklm'[Number(digit)])
    const before = [model.label, ...model.titles.values()]
    const [statement, apply] = ownWrite(word)
    const runner = other.createQueryRunner()
    const isUndone = round % 7 === 0
    if (isUndone) await runner.startTransaction()
    await runner.query(statement).finally(async () => {
      if (isUndone) await runner.rollbackTransaction()
      await runner.release()
    })
    if (!isUndone) apply()
    for (const one of new Set([word, ...before])) {
      if (one === undefined) continue
      const found = (await articles.search(`"${one}"`, { typos: false }).getKeys()).sort()
      if (String(found) !== String(model.keysWith(one)))
        throw new Error(
          `After ${statement}, "${one}" found [${String(found)}], not [${String(model.keysWith(one))}].`,
        )
    }
  })
  await other.destroy()
})
