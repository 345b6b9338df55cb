import { BoundedCache, shapeKey, type Query, type ReadQuery, type WriteQuery } from '@perdure/core/internal';
import type { Dialect } from '../dialect/dialect.js';
import { compileRead, type CompiledRead } from './read.js';
import { compileWrite, type CompiledWrite } from './write.js';

const MAX_SHAPES = 1000;
/** Larger shapes seldom come again, and would let the cache hold a great deal of memory. */
const LONGEST_KEY = 10_000;

/** Compiles each shape once. */
export class QueryCompiler {
  readonly #byObject = new WeakMap<Query, unknown>();
  readonly #byShape = new BoundedCache<string, unknown>(MAX_SHAPES);

  constructor(private readonly dialect: Dialect) {}

  read(query: ReadQuery): CompiledRead {
    return this.#cached(query, compileRead);
  }

  write(query: WriteQuery): CompiledWrite {
    return this.#cached(query, compileWrite);
  }

  #cached<Q extends Query, Compiled>(query: Q, compile: (query: Q, dialect: Dialect) => Compiled): Compiled {
    let compiled = this.#byObject.get(query);
    if (compiled === undefined) {
      const key = shapeKey(query);
      compiled = this.#byShape.get(key);
      if (compiled === undefined) {
        compiled = compile(query, this.dialect);
        if (key.length <= LONGEST_KEY) this.#byShape.set(key, compiled);
      }
      this.#byObject.set(query, compiled);
    }
    return compiled as Compiled;
  }
}
