/**
 * Source code for one entity type. The engine optimizes a function for the objects that it has seen, and one that is
 * shared by all types has seen too many. Names and values reach the code only as constants, never as text.
 */
export class GeneratedCode {
  static #isAllowed = true;
  readonly #constants: unknown[] = [];

  /** The identifier by which the code refers to a value. */
  constant(value: unknown): string {
    return `c${this.#constants.push(value) - 1}`;
  }

  /** Undefined in a runtime that forbids it. The caller then does the same in a loop. */
  compile(parameters: string, statements: readonly string[]): unknown {
    if (!GeneratedCode.#isAllowed) return undefined;
    const constants = this.#constants.map((_, index) => `const c${index} = constants[${index}];`);
    const source = [`'use strict';`, ...constants, `return (${parameters}) => {`, ...statements, '};'].join('\n');
    try {
      // eslint-disable-next-line @typescript-eslint/no-implied-eval -- it holds only fixed words and numbers
      return (new Function('constants', source) as (constants: unknown[]) => unknown)(this.#constants);
    } catch (error) {
      if ((error as Error).name !== 'EvalError') throw error;
      GeneratedCode.#isAllowed = false;
      return undefined;
    }
  }
}
