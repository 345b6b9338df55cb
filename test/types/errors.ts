import { expectTypeOf } from 'expect-type';
import { OptimisticLockError, PerdureError } from 'perdure';

declare const caught: unknown;

if (caught instanceof OptimisticLockError) {
  expectTypeOf(caught).toExtend<PerdureError>();
  expectTypeOf(caught.reason).toEqualTypeOf<'stale' | 'gone'>();
}

if (caught instanceof PerdureError) {
  // @ts-expect-error a code cannot be changed
  caught.code = 'OTHER';
}
