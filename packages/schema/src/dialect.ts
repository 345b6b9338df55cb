import type { MappingFeatures, SqlSyntax } from '@perdure/core/internal';
import type { Ddl } from '@perdure/knex/internal';

/** What describing a schema and spelling its DDL need to know of a database. */
export interface Dialect {
  readonly ddl: Ddl;
  readonly syntax: SqlSyntax;
  readonly features: MappingFeatures;
}
