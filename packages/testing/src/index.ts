export { assertStatementCount } from './statement-count.js';
export { beginTestTransaction, type TestTransaction, type TestTransactionOptions } from './test-transaction.js';
