import type { StoredValue } from '@perdure/core/internal';
import { encodeWith, type Codecs } from '../values/codecs.js';
import { tuple, type ExpressionDialect, type Operand, type QueryDialect } from './query-dialect.js';

const LONGEST_UNPADDED = 8;
const LONGEST_PREPARED = 1024;

/** `in (?, ?, ?)`. A list is padded to a power of two by repeating its last item, so that few texts serve all. */
export function expandedList(
  operands: readonly Operand[],
  codecs: Codecs,
  expressions: Pick<ExpressionDialect, 'parameter'>,
): ReturnType<QueryDialect['inList']> {
  const encoders = operands.map(({ storage }) => codecs.encoder(storage));
  return {
    before: `${tuple(operands.map(({ sql }) => sql))} in (`,
    after: ')',
    list(list, bindings) {
      const bind = (value: StoredValue, index: number): string =>
        expressions.parameter(bindings.add(encodeWith(encoders[index], value)), operands[index]!.storage, 'compared');
      if (list.length > LONGEST_PREPARED) bindings.reusable = false;
      // MariaDB reads the whole table for an update or a delete whose list has a single tuple.
      const length = Math.max(paddedLength(list.length), operands.length > 1 ? 2 : 1);
      const items = new Array<string>(length);
      for (let position = 0; position < length; position++) {
        const item = list[Math.min(position, list.length - 1)]!;
        items[position] = operands.length === 1 ? bind(item, 0) : tuple((item as StoredValue[]).map(bind));
      }
      return items.join(', ');
    },
  };
}

function paddedLength(length: number): number {
  return length <= LONGEST_UNPADDED || length > LONGEST_PREPARED ? length : 2 ** Math.ceil(Math.log2(length));
}
