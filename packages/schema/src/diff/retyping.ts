import { constraintsOf } from '../description/description.js';
import { hasMappedType } from './column-types.js';
import type { Comparison } from './comparison.js';
import type { ColumnMatch, TableMatch } from './matching.js';

/** The type that each column is to have. Those that keep the one they have are not among them. */
export function newTypes(comparison: Comparison): Map<ColumnMatch, string> {
  const { engine, tables } = comparison;
  const types = new Map<ColumnMatch, string>();
  const ownType = ({ wanted: table }: TableMatch, { wanted, stored }: ColumnMatch): string | undefined => {
    if (!stored) return wanted.type;
    return hasMappedType(comparison, table, stored, wanted) ? undefined : engine.retype(stored, wanted);
  };

  for (const table of tables.all) {
    for (const column of table.columns) {
      const { stored } = column;
      const origin = originOf(comparison, table, column);
      let type = ownType(origin.table, origin.column);
      if (origin.column !== column) {
        // A foreign key follows the type that its target really has. One that stands already is proof enough.
        const targetType = type ?? origin.column.stored!.type;
        if (type === undefined && origin.isEnforced) continue;
        const isFit = engine.foreignKeysFixTypes
          ? stored && plain(stored.type) === plain(targetType)
          : ownType(table, column) === undefined;
        type = isFit ? undefined : targetType;
      }
      if (type !== undefined) types.set(column, type);
    }
  }
  return types;
}

function plain(type: string): string {
  return type.toLowerCase().replace(/int\(\d+\)/, 'int');
}

interface Origin {
  readonly table: TableMatch;
  readonly column: ColumnMatch;
  /** The database has the first foreign key on the way. */
  readonly isEnforced: boolean;
}

/** The column at the end of its chain of foreign keys: itself, if it refers to none. */
function originOf({ tables }: Comparison, table: TableMatch, column: ColumnMatch): Origin {
  let isEnforced: boolean | undefined;
  for (const seen = new Set<ColumnMatch>(); !seen.has(column);) {
    seen.add(column);
    const { name } = column.wanted;
    const key = constraintsOf(table.wanted, 'foreign key').find(({ columns }) => columns.includes(name));
    if (!key) break;
    const target = tables.ofWanted(key.target);
    const storedName = column.stored?.name;
    isEnforced ??=
      storedName !== undefined &&
      constraintsOf(table.stored!, 'foreign key').some(
        (stored) => stored.columns.includes(storedName) && tables.ofStored(stored.target) === target,
      );
    const targetName = key.targetColumns[key.columns.indexOf(name)];
    [table, column] = [target, target.columns.find(({ wanted }) => wanted.name === targetName)!];
  }
  return { table, column, isEnforced: isEnforced ?? false };
}
