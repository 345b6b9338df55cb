import { BoundedCache, shapeKey, type Query, type ReadQuery, type WriteQuery } from '@perdure/core/internal';
import type { Dialect } from '../dialect/dialect.js';
import { compileRead, type CompiledRead } from './read.js';
import { compileWrite, type CompiledWrite } from './write.js';

const MAX_SHAPES = 1000;
/** Larger shapes seldom come again, and would let the cache hold a great deal of memory. */
const LONGEST_KEY = 10_000;

interface Shape {
  readonly compiled: unknown;
  lastQuery: Query;
}

/** Compiles each shape once. */
export class QueryCompiler {
  readonly #byObject = new WeakMap<Query, unknown>();
  readonly #byShape = new BoundedCache<string, Shape>(MAX_SHAPES);

  constructor(private readonly dialect: Dialect) {}

  read(query: ReadQuery): CompiledRead {
    return this.#cached(query, compileRead);
  }

  write(query: WriteQuery): CompiledWrite {
    return this.#cached(query, compileWrite);
  }

  #cached<Q extends Query, Compiled>(query: Q, compile: (query: Q, dialect: Dialect) => Compiled): Compiled {
    const known = this.#byObject.get(query);
    if (known !== undefined) return known as Compiled;
    const key = shapeKey(query);
    let shape = this.#byShape.get(key);
    if (!shape) {
      shape = { compiled: compile(query, this.dialect), lastQuery: query };
      if (key.length <= LONGEST_KEY) this.#byShape.set(key, shape);
    }
    // Most query objects are used once, and an entry in a WeakMap for each would burden the garbage collector.
    if (shape.lastQuery === query) this.#byObject.set(query, shape.compiled);
    shape.lastQuery = query;
    return shape.compiled as Compiled;
  }
}
