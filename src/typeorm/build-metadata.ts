import type { DataSource, EntityMetadata, EntitySchema } from 'typeorm'
import { EntitySchemaTransformer } from 'typeorm/entity-schema/EntitySchemaTransformer'
import { EntityMetadataBuilder } from 'typeorm/metadata-builder/EntityMetadataBuilder'

/** What the DataSource would make of these schemas, with its prefix and naming strategy. It does not keep them. */
export function buildMetadata(dataSource: DataSource, schemas: EntitySchema[]): EntityMetadata[] {
  return new EntityMetadataBuilder(dataSource, new EntitySchemaTransformer().transform(schemas)).build()
}
