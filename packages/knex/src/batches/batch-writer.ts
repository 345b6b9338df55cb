import {
  BoundedCache,
  type Column,
  type DeleteBatch,
  type InsertBatch,
  type Metamodel,
  type Row,
  type StoredValue,
  type UpdateBatch,
} from '@perdure/core/internal';
import type { StagedWrite } from '../compiler/write.js';
import type { Dialect } from '../dialect/dialect.js';
import type { Send } from '../sql/statement.js';
import { DeletePlan } from './delete.js';
import { InsertPlan } from './insert.js';
import { UpdatePlan } from './update.js';

const MAX_PLANS = 1000;

function idsOf(columns: readonly Column[]): string {
  let ids = '';
  for (const { id } of columns) ids += `,${id}`;
  return ids;
}

/** Writes batches, with a plan for each table and set of columns. */
export class BatchWriter {
  readonly #inserts = new BoundedCache<string, InsertPlan>(MAX_PLANS);
  readonly #updates = new BoundedCache<string, UpdatePlan>(MAX_PLANS);
  readonly #deletes = new BoundedCache<string, DeletePlan>(MAX_PLANS);

  constructor(
    private readonly dialect: Dialect,
    private readonly metamodel: Metamodel,
  ) {}

  insert(batch: InsertBatch, send: Send): Promise<StoredValue[]> {
    const key = `${batch.table.id}${idsOf(batch.columns)};${batch.generated?.id ?? ''}`;
    const plan = this.#inserts.get(key) ?? this.#inserts.set(key, new InsertPlan(batch, this.dialect, this.metamodel));
    return plan.run(batch.rows, send);
  }

  update(batch: UpdateBatch, send: Send): Promise<number> {
    const key = `${idsOf(batch.set)};${idsOf(batch.match)}`;
    const plan = this.#updates.get(key) ?? this.#updates.set(key, new UpdatePlan(batch, this.dialect));
    return plan.run(batch.rows, send);
  }

  delete(batch: DeleteBatch, send: Send): Promise<number> {
    const key = idsOf(batch.match);
    const plan = this.#deletes.get(key) ?? this.#deletes.set(key, new DeletePlan(batch, this.dialect));
    return plan.run(batch.rows, send);
  }

  /** `rows` are what the write's own select gave. */
  async staged({ tables, columns }: StagedWrite, rows: readonly Row[], send: Send): Promise<void> {
    for (const table of tables) {
      const match = table.primaryKey;
      const set = columns.filter((column) => column.table === table);
      const positions = set.map((column) => match.length + columns.indexOf(column));
      const written = rows.map((row) => [
        ...positions.map((position) => row[position]!),
        ...row.slice(0, match.length),
      ]);
      if (set.length > 0) await this.update({ table, set, match, rows: written }, send);
      else await this.delete({ table, match, rows: written }, send);
    }
  }
}
