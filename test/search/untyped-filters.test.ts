import { And, Between, Column, Entity, In, LessThan, MoreThan, Not, Or, PrimaryColumn } from 'typeorm'
import { Searchable, searchable, SearchField, StandaloneField } from '../../src'
import { describeEachDatabase } from '../support/each-database'
import { useSearchable } from '../support/search-source'

@Entity()
@Searchable()
class Shoe {
  @PrimaryColumn() id: number
  @Column({ default: 'shoe' }) @SearchField() name: string
  @Column() cents: number
  @Column({ type: 'simple-json', nullable: true }) @StandaloneField() sizes: number[] | null
  @Column({ type: 'simple-array', nullable: true }) @StandaloneField() sizesAsText: number[] | null
  @Column({ type: 'simple-array', nullable: true }) @StandaloneField() colours: string[] | null

  @StandaloneField() get price(): number {
    return this.cents / 100
  }

  @StandaloneField() get priceAsText(): string {
    return this.price.toFixed(2)
  }

  @StandaloneField() get isCheap(): boolean {
    return this.price < 100
  }

  @StandaloneField() get released(): Date {
    return new Date(Date.UTC(2020 + this.id, 0, 1))
  }
}

describeEachDatabase('filters on lists and getters', (database) => {
  const dataSource = useSearchable(database, [Shoe])
  const shoes = () => searchable(dataSource().getRepository(Shoe))
  beforeAll(async () => {
    const rows = [
      { id: 1, cents: 9050, sizes: [40, 42], colours: ['blue', 'red'] },
      { id: 2, cents: 65_000, sizes: [9, 44], colours: ['green'] },
      { id: 3, cents: 120_000, sizes: [420], colours: ['white', '7'] },
      { id: 4, cents: 70_000, sizes: null, colours: null },
    ]
    await shoes().insert(rows.map((row) => ({ ...row, sizesAsText: row.sizes })))
  })

  const onSizes: [unknown, number[]][] = [
    [Between(41, 43), [1]],
    [Between('41', '43'), [1]],
    [And(MoreThan(41), LessThan(43)), [1]],
    [And(MoreThan(43), In([9])), [2]],
    [Not(Between(41, 43)), [2, 3, 4]],
    [LessThan(10), [2]],
    [Or(LessThan(9.5), MoreThan(100)), [2, 3]],
    [42, [1]],
    [In(['9', 420]), [2, 3]],
  ]
  test.each<[string, unknown, number[]]>([
    ...['sizes', 'sizesAsText'].flatMap((field) =>
      onSizes.map((one): [string, unknown, number[]] => [field, ...one]),
    ),
    ['colours', Between('c', 'h'), [2]],
    ['colours', MoreThan(5), [3]],
    ['price', LessThan('700'), [1, 2]],
    ['price', '90.5', [1]],
    ['price', Not('700'), [1, 2, 3]],
    ['priceAsText', LessThan(700), [1, 2]],
    ['priceAsText', 700, [4]],
    ['priceAsText', Not(In([90.5, 650])), [3, 4]],
    ['isCheap', 'true', [1]],
    ['released', MoreThan('2022-06-01'), [3, 4]],
  ])('%#: where %s', async (field, value, expected) => {
    expect(
      await shoes()
        .search('shoe')
        .where(field as 'price', value as number)
        .getKeys(),
    ).toEqual(expected)
  })
})
