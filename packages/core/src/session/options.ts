/** The options of an ORM that the core acts on. */
export interface CoreOptions {
  /** Puts ids and row values into error messages and causes. Off by default, as errors end up in logs. */
  readonly revealValues?: boolean | undefined;
  /** Receives warnings, such as changes that were never written. By default, `process.emitWarning`. */
  readonly onWarning?: ((message: string) => void) | undefined;
  /** The time for `createdAt` and `updatedAt` fields. By default, the system clock. */
  readonly clock?: (() => Date) | undefined;
  /** The value for `createdBy` and `updatedBy` fields. */
  readonly currentUser?: (() => unknown) | undefined;
  /** Receives each domain event, in order, once its transaction has committed. */
  readonly onEvent?: ((event: unknown, entity: object) => unknown) | undefined;
}
