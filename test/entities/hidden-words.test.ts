import { createCipheriv, createDecipheriv, createHash, randomBytes } from 'node:crypto'
import {
  AfterLoad,
  Column,
  Entity,
  EntitySchema,
  ManyToOne,
  PrimaryColumn,
  type DataSource,
  type ValueTransformer,
} from 'typeorm'
import { defineSearchable, searchable, type SearchableDefinition } from '../../src'
import { describeEachDatabase } from '../support/each-database'
import { openSearchable, searchError } from '../support/search-source'

const KEY = randomBytes(32)

function encrypt(text: string): string {
  const start = randomBytes(16)
  return Buffer.concat([start, createCipheriv('aes-256-ctr', KEY, start).update(text)]).toString('hex')
}

function decrypt(stored: string): string {
  const bytes = Buffer.from(stored, 'hex')
  return createDecipheriv('aes-256-ctr', KEY, bytes.subarray(0, 16)).update(bytes.subarray(16)).toString()
}

const transformer = (
  to: (value: any) => unknown,
  from: (stored: any) => unknown = (same) => same,
): ValueTransformer => ({
  to: (value) => value && to(value),
  from: (stored) => stored && from(stored),
})
const encrypted = transformer(encrypt, decrypt)
const json = transformer(JSON.stringify, JSON.parse)
const trimmed = transformer((text) => text.trim())
const REFUSED = searchError('INVALID_DEFINITION', 'plainText: true')

class Wrapped {
  constructor(readonly words: string) {}
}

const ofWrapped = transformer(
  (value) => {
    if (!(value instanceof Wrapped)) throw new Error('Not wrapped')
    return value.words
  },
  (words) => new Wrapped(words),
)

describeEachDatabase('a column with a transformer', (database) => {
  async function using(
    entities: (EntitySchema | (new () => object))[],
    work: (dataSource: DataSource) => Promise<unknown>,
  ) {
    const dataSource = await openSearchable(database, entities)
    await work(dataSource).finally(() => dataSource.destroy())
  }

  /** Everything in every table. */
  async function contentOf(dataSource: DataSource): Promise<string> {
    const values: unknown[] = []
    for (const { tableName } of dataSource.entityMetadatas)
      for (const row of await dataSource.query(`SELECT * FROM ${tableName}`))
        values.push(...Object.values(row))
    const texts = values.map((value) =>
      ArrayBuffer.isView(value) ? Buffer.from(value as Uint8Array).toString() : JSON.stringify(value),
    )
    return texts.join(' ')
  }

  function entityWith(
    transformers: ValueTransformer | ValueTransformer[],
    definition: Partial<SearchableDefinition<any>> = {},
  ) {
    const entity = new EntitySchema<any>({
      name: 'row_with_text',
      columns: {
        id: { type: Number, primary: true },
        title: { type: String, default: '' },
        text: { type: String, transformer: transformers },
      },
    })
    defineSearchable(entity, { fields: ['text'], ...definition })
    return entity
  }

  const saveAndFind = (entity: EntitySchema, text: unknown) =>
    using([entity], async (dataSource) => {
      const rows = searchable(dataSource.getRepository(entity))
      await rows.save({ id: 1, text })
      expect(await rows.search('walrus').getKeys()).toEqual([1])
    })

  test.each<[string, ValueTransformer | ValueTransformer[]]>([
    ['encrypts', encrypted],
    ['hashes', transformer((text) => createHash('sha256').update(text).digest('base64'))],
    ['encodes', transformer((text) => Buffer.from(text).toString('hex'))],
    ['trims and then encrypts', [trimmed, encrypted]],
    ['encrypts JSON', [json, encrypted]],
    ['encrypts the items of a list', [transformer((items) => items.map(encrypt)), json]],
  ])('that %s is refused at start-up', async (_, transformers) => {
    await expect(openSearchable(database, [entityWith(transformers)])).rejects.toEqual(REFUSED)
  })

  test.each<[string, ValueTransformer | ValueTransformer[], unknown]>([
    ['trims', trimmed, ' walrus '],
    ['changes case', transformer((text) => text.toUpperCase()), 'walrus'],
    ['makes a slug', transformer((text) => text.replaceAll(' ', '-')), 'the very large grey walrus'],
    ['stores JSON', json, { aVeryLongPropertyName: ['big\nwalrus', 'naïve'] }],
    [
      'joins a list',
      transformer(
        (items) => [...items].sort().join(),
        (text) => text.split(','),
      ),
      ['walrus', 'elk'],
    ],
    ['unwraps a class', ofWrapped, new Wrapped('walrus')],
    [
      'stores a code',
      transformer(
        (name) => ({ walrus: 'W' })[name as 'walrus'],
        () => 'walrus',
      ),
      'walrus',
    ],
  ])('that %s is indexed', (_, transformers, text) => saveAndFind(entityWith(transformers), text))

  test('is indexed with plainText', () =>
    saveAndFind(entityWith(encrypted, { fields: { text: { plainText: true } } }), 'walrus'))

  test('that encrypts a part of JSON is refused for that part', async () => {
    const partly = [
      transformer(
        (value) => ({ ...value, secret: encrypt(value.secret) }),
        (value) => ({ ...value, secret: decrypt(value.secret) }),
      ),
      json,
    ]
    const value = { open: 'walrus', secret: 'gout' }
    await saveAndFind(entityWith(partly, { fields: { text: { paths: ['open'] } } }), value)
    for (const text of [{ paths: ['secret'] }, {}])
      await expect(saveAndFind(entityWith(partly, { fields: { text } }), value)).rejects.toEqual(REFUSED)
  })

  test('that takes only real values is refused when it hides one, and nothing is stored', async () => {
    const entity = entityWith([ofWrapped, encrypted])
    await using([entity], async (dataSource) => {
      await expect(dataSource.manager.save(entity, { id: 1, text: new Wrapped('walrus') })).rejects.toEqual(
        REFUSED,
      )
      expect([await dataSource.manager.count(entity), await contentOf(dataSource)]).toEqual([
        0,
        expect.not.stringContaining('walrus'),
      ])
    })
  })

  test('is stored hidden as a standalone field, and refused where it would not be', async () => {
    const hashed = transformer((text) => createHash('sha256').update(text).digest('hex'))
    for (const hiding of [hashed, encrypted]) {
      const entity = entityWith(hiding, { fields: ['title'], standalone: ['text'] })
      await using([entity], async (dataSource) => {
        await dataSource.manager.save(entity, { id: 1, title: 'elk', text: 'walrus' })
        expect(await contentOf(dataSource)).toContain('elk')
        expect(await contentOf(dataSource)).not.toMatch(/walrus|77616c727573/)
      })
    }
    const within = (plainText: boolean) =>
      entityWith([json, encrypted], {
        fields: ['title'],
        standalone: { text: { paths: ['city'], plainText } },
      })
    await expect(openSearchable(database, [within(false)])).rejects.toEqual(REFUSED)
    await using([within(true)], async () => {})
  })

  function people(definition: SearchableDefinition<any>) {
    class Contact {
      @Column({ default: '', transformer: encrypted }) phone: string
    }

    @Entity('employer')
    class Employer {
      @PrimaryColumn() id: number
      @Column({ transformer: encrypted }) account: string
    }

    @Entity('person')
    class Person {
      @PrimaryColumn() id: number
      @Column() name: string
      @Column({ transformer: encrypted }) illness: string
      @Column(() => Contact) contact: Contact
      @ManyToOne(() => Employer, { eager: true }) employer: Employer

      get greeting(): string {
        return `dear ${this.name}`
      }
      get chart(): string {
        return this.illness.toUpperCase()
      }
      get payee(): string {
        return this.employer?.account.slice(-4)
      }
      get rarely(): string {
        return this.name === 'Bob' ? this.illness : this.name
      }
    }
    defineSearchable<any>(Person, definition)
    return [Person, Employer] as const
  }

  test.each<[string, SearchableDefinition<any>]>([
    ['a relation', { fields: { employer: { paths: ['account'] } } }],
    ['an embedded', { fields: ['contact'] }],
    ['a getter', { fields: ['chart'] }],
    ["a getter's relation", { fields: ['payee'] }],
    ['a standalone getter', { fields: ['name'], standalone: ['chart'] }],
  ])('is refused behind %s', async (_, definition) => {
    await expect(openSearchable(database, [...people(definition)])).rejects.toEqual(REFUSED)
  })

  test('is refused for the rows whose getter reads it', async () => {
    const [Person, Employer] = people({ fields: ['greeting', 'rarely'] })
    await using([Person, Employer], async (dataSource) => {
      const persons = searchable(dataSource.getRepository(Person))
      await persons.save({ id: 1, name: 'Ada', illness: 'gout' })
      await expect(persons.save({ id: 2, name: 'Bob', illness: 'gout' })).rejects.toEqual(REFUSED)
      expect(await persons.search('dear').getMany()).toMatchObject([{ id: 1, illness: 'gout' }])
      expect(await contentOf(dataSource)).not.toContain('gout')
    })
  })

  test('is refused beside a field that a load hook sets', async () => {
    @Entity()
    class Hooked {
      @PrimaryColumn() id: number
      @Column({ transformer: encrypted }) secret: string
      copy: string

      @AfterLoad() fill(): void {
        this.copy = this.secret
      }
    }
    defineSearchable(Hooked, { fields: ['copy'] })
    await expect(openSearchable(database, [Hooked])).rejects.toEqual(REFUSED)
  })
})
