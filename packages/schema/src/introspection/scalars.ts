import { InvalidValue, valueTypeFor, type SqlSyntax, type StorageType } from '@perdure/core/internal';
import { isNumbered, type StoredColumn } from '../catalog/catalog.js';
import { stringLiteral } from '../source-text.js';
import { canonicalValue } from '../sql/constants.js';
import { bare, constantOf } from '../sql/expressions.js';

/** The call on `t` for a field type. */
export function fieldCall(storage: StorageType): string {
  switch (storage.kind) {
    case 'string':
    case 'char':
      return `${storage.kind}(${storage.length})`;
    case 'decimal':
      return `decimal(${storage.precision!}, ${storage.scale!})`;
    case 'enum': {
      const options = storage.nativeName === undefined ? '' : `, { nativeName: ${stringLiteral(storage.nativeName)} }`;
      return `enum([${storage.values.map(stringLiteral).join(', ')}]${options})`;
    }
    case 'json':
      return 'json(z.unknown())';
    case 'array':
      return `array(t.${fieldCall(storage.element)})`;
    default:
      return `${storage.kind}()`;
  }
}

const TYPES: Partial<Record<StorageType['kind'], string>> = {
  int: 'number',
  float: 'number',
  bigint: 'bigint',
  boolean: 'boolean',
  timestamp: 'Date',
  binary: 'Uint8Array',
  json: 'unknown',
};

/** The TypeScript type of its values. */
export function valueType(storage: StorageType): string {
  if (storage.kind === 'enum') return storage.values.map(stringLiteral).join(' | ');
  if (storage.kind !== 'array') return TYPES[storage.kind] ?? 'string';
  return storage.element.kind === 'enum' ? `(${valueType(storage.element)})[]` : `${valueType(storage.element)}[]`;
}

/** How an id that is one column gets its value, if not from the user's code. */
export function generatorCalls(column: StoredColumn, storage: StorageType): string[] {
  if (isNumbered(column) && (storage.kind === 'int' || storage.kind === 'bigint')) return ['generated()'];
  if (!/uuid\w*\(/i.test(column.default ?? '')) return [];
  if (storage.kind === 'uuid') return ['generated()'];
  return storage.kind === 'text' || ('length' in storage && storage.length >= 36) ? ["generated('uuid')"] : [];
}

/** For a column outside the id: what the database itself puts into it. */
export function sourceCall(column: StoredColumn, storage: StorageType, syntax: SqlSyntax): string | undefined {
  if (column.readThrough !== undefined) {
    return `formula(${stringLiteral(`${column.readThrough}({table}.${syntax.quoteIdentifier(column.name)})`)})`;
  }
  if (column.computed !== undefined) return `computed(${stringLiteral(column.computed)})`;
  if (column.identity !== undefined || /^on update/i.test(column.extra ?? '')) return 'readOnly()';
  if (column.default === undefined) return undefined;
  const constant = constantOf(column.default, syntax);
  const value = constant === undefined ? undefined : literalOf(canonicalValue(constant, storage), storage);
  return value === undefined ? `defaultSql(${stringLiteral(bare(column.default, syntax))})` : `default(${value})`;
}

/** Undefined for a type that has no simple literal, and for a value that the field would refuse. */
function literalOf(text: string, storage: StorageType): string | undefined {
  switch (storage.kind) {
    case 'boolean':
      return text;
    case 'bigint':
      return /^-?\d+$/.test(text) && fits(BigInt(text), storage) ? `${text}n` : undefined;
    case 'int':
    case 'float':
      return text !== '' && fits(Number(text), storage) ? String(Number(text)) : undefined;
    case 'timestamp':
    case 'json':
    case 'binary':
    case 'array':
      return undefined;
    default:
      return fits(text, storage) ? stringLiteral(text) : undefined;
  }
}

function fits(value: unknown, storage: StorageType): boolean {
  try {
    valueTypeFor(storage).toStored(value);
    return true;
  } catch (error) {
    if (error instanceof InvalidValue) return false;
    throw error;
  }
}
