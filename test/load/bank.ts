import { defineEntity, t } from 'perdure';

export const ACCOUNTS = 20;
export const OPENING_BALANCE = 1_000_000;

/** It has no version, so only a lock or the isolation level can protect it. */
export class Account {
  constructor(
    public id: number,
    public balance: number,
  ) {}
}

export class VersionedAccount {
  version!: number;
  constructor(
    public id: number,
    public balance: number,
  ) {}
}

export class Transfer {
  constructor(public id: number) {}
}

const fields = () => ({ id: t.int().id(), balance: t.int() });

export const entities = [
  defineEntity(Account, { fields: fields() }),
  defineEntity(VersionedAccount, { fields: { ...fields(), version: t.int().version() } }),
  defineEntity(Transfer, { fields: { id: t.int().id() } }),
];

export type Way = 'versions' | 'write locks' | 'serializable' | 'nothing';

export interface Order {
  readonly way: Way;
  readonly ids: readonly number[];
}

export interface Receipt {
  readonly acknowledged: number[];
  readonly attempts: number;
  readonly deadlocks: number;
  /** The code of each error that reached the caller. */
  readonly refused: string[];
}

/** What a transfer moves depends only on its id. */
export function transferOf(id: number): { from: number; to: number; amount: number } {
  const mixed = Math.imul(id ^ (id >>> 3), 0x9e3779b1) >>> 8;
  const from = mixed % ACCOUNTS;
  return { from, to: (from + 1 + ((mixed >>> 5) % (ACCOUNTS - 1))) % ACCOUNTS, amount: 1 + ((mixed >>> 10) % 100) };
}
