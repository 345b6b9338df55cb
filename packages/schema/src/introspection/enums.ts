import type { SqlSyntax, StorageType } from '@perdure/core/internal';
import type { Catalog, StoredColumn, StoredTable } from '../catalog/catalog.js';
import { constraintsOf, type Constraint } from '../description/description.js';
import { isSameList } from '../diff/matching.js';
import { membershipOf } from '../sql/expressions.js';

/** The table with `t.enum()` for each text column that a check keeps to a list, and without those checks. */
export function withEnums(table: StoredTable, { enums }: Catalog, syntax: SqlSyntax): StoredTable {
  const absorbed: Constraint[] = [];
  const columns = table.columns.map((column): StoredColumn => {
    const { storage, enumType } = column;
    if (enumType) {
      // A mapping looks for the type in its table's schema, and takes one name for one type.
      const hasNamesake = enums.some(
        ({ name, values }) => name === enumType.name && !isSameList(values, enumType.values),
      );
      if (enumType.schema === table.schema && !hasNamesake) return column;
      const plain: StorageType = { kind: 'enum', values: enumType.values };
      return { ...column, storage: storage.kind === 'array' ? { kind: 'array', element: plain } : plain };
    }
    const room = 'length' in storage ? storage.length : storage.kind === 'text' && !column.isUnknown ? Infinity : -1;
    if (constraintsOf(table, 'foreign key').some((key) => key.columns.includes(column.name))) return column;
    for (const check of constraintsOf(table, 'check')) {
      const values = isSameList(check.columns, [column.name]) && membershipOf(check.condition, syntax)?.values;
      if (!values || values.some((value) => value.length > room)) continue;
      absorbed.push(check);
      return { ...column, storage: { kind: 'enum', values } };
    }
    return column;
  });
  return { ...table, columns, constraints: table.constraints.filter((constraint) => !absorbed.includes(constraint)) };
}
