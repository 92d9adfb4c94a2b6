import { Column, Entity, PrimaryColumn } from 'typeorm'
import { Searchable, searchable, SearchField } from '../../src'
import { describeEachDatabase } from '../support/each-database'
import { IN_STEP, noteEntity, openSearchable, searchError, useSearchable } from '../support/search-source'
import { statementsOf } from '../support/statements'

const toHtml = (markdown: string) => markdown.replace(/\[(.*?)]\((.*?)\)/g, '<a href="$2">$1</a>')

@Entity()
@Searchable()
class Page {
  @PrimaryColumn() id: number
  @Column({ type: String, nullable: true }) @SearchField({ html: true, transform: toHtml }) markdown:
    string | null
  @Column({ type: 'simple-json', nullable: true }) @SearchField({ richText: true }) body: any
  @Column({ type: String, length: 1000, nullable: true }) @SearchField({ richText: true }) stored:
    string | null
  @Column({ type: 'simple-array', nullable: true })
  @SearchField({
    transform: (codes: string[]) => codes.map((code) => ({ de: 'Germany', fr: 'France' })[code]),
  })
  countries: string[] | null
  @Column({ default: 0 }) views: number
}

const EDITORS = {
  ProseMirror: {
    type: 'doc',
    content: [
      { type: 'heading', attrs: { textAlign: 'left' }, content: [{ type: 'text', text: 'Foxes' }] },
      {
        type: 'paragraph',
        content: [
          { type: 'text', text: 'An un' },
          { type: 'text', text: 'usual', marks: [{ type: 'link', attrs: { href: 'secret' } }] },
          { type: 'text', text: ' <den>' },
          { type: 'hardBreak' },
          { type: 'mention', attrs: { id: 'secret', label: 'Ada' } },
        ],
      },
    ],
  },
  Lexical: {
    root: {
      type: 'root',
      format: 'left',
      children: [
        { type: 'heading', children: [{ type: 'text', text: 'Foxes', mode: 'normal' }] },
        {
          type: 'paragraph',
          children: [
            { type: 'text', text: 'An un' },
            { type: 'link', url: 'secret', children: [{ type: 'text', text: 'usual' }] },
            { type: 'text', text: ' <den>' },
            { type: 'linebreak' },
            { type: 'text', text: 'Ada' },
          ],
        },
      ],
    },
  },
  Slate: [
    { align: 'left', children: [{ text: 'Foxes' }] },
    {
      type: 'paragraph',
      children: [
        { text: 'An un' },
        { type: 'link', url: 'secret', children: [{ text: 'usual', bold: true }] },
        { text: ' <den>' },
      ],
    },
    { type: 'paragraph', children: [{ text: 'Ada' }] },
  ],
}

describeEachDatabase('fields that are converted', (database) => {
  const dataSource = useSearchable(database, [Page])
  const pages = () => searchable(dataSource().getRepository(Page))
  const found = (text: string) => pages().search(text, { typos: false }).getKeys()
  const highlightsOf = async (text: string) =>
    (await pages().search(text).highlight().getHits())[0].highlights
  beforeEach(() => pages().createQueryBuilder().delete().execute())

  test('transform gives the text to index and to highlight, and never gets null', async () => {
    await pages().save([{ id: 1, markdown: 'A [red fox](secret)', countries: ['de', 'fr'] }, { id: 2 }])
    expect([await found('fox'), await found('secret'), await found('france')]).toEqual([[1], [], [1]])
    expect(await highlightsOf('fox france')).toMatchObject({
      markdown: 'A red <mark>fox</mark>',
      countries: 'Germany, <mark>France</mark>',
    })
    await pages().update(1, { markdown: '[hen](fox)' })
    expect([await found('fox'), await found('hen'), await pages().verifyIndex()]).toEqual([[], [1], IN_STEP])
  })

  test('a write to another column costs nothing', async () => {
    await pages().save({ id: 1, markdown: 'fox' })
    expect(await statementsOf(dataSource(), () => pages().update(1, { views: 1 }))).toHaveLength(1)
  })

  test.each(Object.entries(EDITORS))('richText reads %s as a reader does', async (_, document) => {
    await pages().save([
      { id: 1, body: document },
      { id: 2, stored: JSON.stringify(document) },
    ])
    expect([await found('"foxes an unusual den ada"'), await found('paragraph left secret text')]).toEqual([
      [1, 2],
      [],
    ])
    expect((await highlightsOf('unusual'))?.body).toBe('Foxes An <mark>unusual</mark> &lt;den&gt; Ada')
  })

  test('richText takes text that is no document as it is', async () => {
    await pages().save([
      { id: 1, stored: '[draft] fox' },
      { id: 2, body: { text: 7, content: [null, true] } },
    ])
    expect([await found('draft'), await found('7 true null')]).toEqual([[1], []])
  })

  test('a transform that is asynchronous fails the write', async () => {
    const Note = noteEntity(database, {}, { transform: async (text: string) => text })
    const own = await openSearchable(database, [Note])
    try {
      const notes = own.getRepository(Note)
      await expect(notes.save({ id: 1, text: 'fox' })).rejects.toEqual(
        searchError('INVALID_DEFINITION', 'promise'),
      )
      expect(await notes.count()).toBe(0)
    } finally {
      await own.destroy()
    }
  })
})

test.each([
  [{ transform: 'trim' }, 'transform'],
  [{ richText: 'yes' }, 'richText'],
  [{ richText: true, html: true }, 'html'],
])('a field with %j is refused', (options, named) => {
  expect(() => SearchField(options as any)).toThrow(searchError('INVALID_DEFINITION', named))
})
