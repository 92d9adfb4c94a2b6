import { Module } from '@nestjs/common'
import { NestFactory } from '@nestjs/core'
import { TypeOrmModule, type TypeOrmModuleOptions } from '@nestjs/typeorm'
import { Column, Entity, PrimaryGeneratedColumn } from 'typeorm'
import { Searchable, SearchField, withSearch, type SearchRepository } from 'typeorm-searchable'
import { getSearchRepositoryToken, SearchModule } from 'typeorm-searchable/nestjs'

@Entity()
@Searchable()
class Ticket {
  @PrimaryGeneratedColumn() id!: number
  @Column('text') @SearchField() subject!: string
}

const options: TypeOrmModuleOptions = { type: 'sqljs', autoLoadEntities: true, synchronize: true }

@Module({ imports: [TypeOrmModule.forRoot(withSearch(options)), SearchModule.forFeature([Ticket])] })
class AppModule {}

void NestFactory.createApplicationContext(AppModule, { logger: ['error'] }).then(async (app) => {
  const tickets = app.get<SearchRepository<Ticket>>(getSearchRepositoryToken(Ticket))
  await tickets.save({ subject: 'Printers are down' })
  console.log('found', await tickets.search('printer').getCount())
  await app.close()
})
