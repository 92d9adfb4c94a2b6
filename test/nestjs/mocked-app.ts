import 'reflect-metadata'
import { Injectable } from '@nestjs/common'
import { Test } from '@nestjs/testing'
import { getRepositoryToken, InjectRepository } from '@nestjs/typeorm'
import type { Repository } from 'typeorm'
import { searchable, type SearchRepository } from '../../src'
import { getSearchRepositoryToken, InjectSearchRepository, SearchModule } from '../../src/nestjs'
import { Card } from '../writes/memo'

@Injectable()
class CardsService {
  constructor(
    @InjectRepository(Card) private readonly plain: Repository<Card>,
    @InjectSearchRepository(Card) private readonly cards: SearchRepository<Card>,
  ) {}

  async searchBoth(text: string) {
    return [await this.cards.search(text).getKeys(), await searchable(this.plain).search(text).getKeys()]
  }
}

const mockFinding = (key: number) => ({ search: () => ({ getKeys: async () => [key] }) })

/** A user's unit tests, without any database. */
async function main() {
  const mocked = () =>
    Test.createTestingModule({ imports: [SearchModule.forFeature([Card])], providers: [CardsService] })
      .overrideProvider(getRepositoryToken(Card))
      .useValue(mockFinding(1))
  const modules = [
    mocked(),
    mocked().overrideProvider(getSearchRepositoryToken(Card)).useValue(mockFinding(2)),
  ]
  for (const module of modules)
    console.log(JSON.stringify(await (await module.compile()).get(CardsService).searchBoth('fox')))
}

void main()
