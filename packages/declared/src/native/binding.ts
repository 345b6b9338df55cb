import { isDate, isUint8Array } from 'node:util/types';
import { describeKind, referencedKey, type OrmRuntime, type SqlSyntax } from '@perdure/core/internal';
import { ABSENT, type Arguments } from '../declaration/parameters.js';
import { absentValue } from '../declaration/problems.js';
import type { QueryText } from '../declaration/query-text.js';
import { allItems, listParameterAfter, readItems, type Item } from './sql/items.js';

/** Finished SQL, cut where its parameters go. */
export interface BindableSql {
  readonly text: readonly string[];
  readonly slots: readonly { readonly name: string; readonly isList: boolean }[];
}

/** A list takes the place of its parentheses too, as the store writes its own. */
export function cutAtParameters(sql: QueryText, syntax: SqlSyntax): BindableSql {
  const text: string[] = [];
  const slots: { name: string; isList: boolean }[] = [];
  let done = 0;
  const cut = ({ start, end }: Item, name: string, isList: boolean): void => {
    text.push(sql.source.slice(done, start));
    slots.push({ name, isList });
    done = end;
  };
  for (const [item, siblings, index] of allItems(readItems(sql, syntax))) {
    if (item.start < done) continue;
    const list = listParameterAfter(siblings, index);
    if (list) cut(siblings[index + 1]!, list.value, true);
    else if (item.kind === 'parameter') cut(item, item.value, false);
  }
  return { text: [...text, sql.source.slice(done)], slots };
}

/** Checks the arguments, and gives each entity among them by its id. Lists lose their nulls, which the SQL tests for. */
export function nativeValues(runtime: OrmRuntime, text: QueryText, args: Arguments): Map<string, unknown> {
  const convert = (name: string, value: unknown): unknown => {
    if (isBindable(value)) return value;
    const type = runtime.metamodel.typeOfInstance(value);
    if (type?.key.parts.length === 1) {
      const [id] = referencedKey({ holder: type, path: [] }, type, value);
      return runtime.store.syntax.bindable(id!, type.key.parts[0]!.column.storage);
    }
    throw text.refuse(
      type
        ? `:${name} is a ${type.name}, whose id has several columns. Pass each as a parameter of its own.`
        : `:${name} holds ${describeKind(value)}. Native SQL takes null, a boolean, a finite number, a bigint, a ` +
            'string, a Date, a Uint8Array, an entity, or a list of those. Pass JSON as text.',
    );
  };
  const values = new Map<string, unknown>();
  for (const [name, value] of args) {
    const list = Array.isArray(value) ? Array.from(value, (member) => convert(name, member)) : undefined;
    values.set(name, list?.filter((member) => member !== null) ?? (value === ABSENT ? value : convert(name, value)));
  }
  return values;
}

function isBindable(value: unknown): boolean {
  if (value === null || ['string', 'boolean', 'bigint'].includes(typeof value)) return true;
  return Number.isFinite(value) || isUint8Array(value) || (isDate(value) && !Number.isNaN(value.getTime()));
}

export function valuesFor({ slots }: BindableSql, text: QueryText, values: Arguments): unknown[] {
  return slots.map(({ name, isList }) => {
    const value = values.get(name);
    if (value === undefined) throw text.refuse(`The enhancer wrote :${name}, which is not a parameter of the query.`);
    if (value === ABSENT) throw text.refuse(absentValue(name));
    if (Array.isArray(value) === isList) return value;
    if (isList) return [value];
    throw text.refuse(`:${name} is a list, which can stand only after IN, as in "id in (:${name})".`);
  });
}
