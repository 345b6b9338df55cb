import { PerdureError, type ErrorDetails } from './perdure-error.js';

/** An option, a URL or the installation is wrong. */
export class ConfigurationError extends PerdureError {
  override readonly name = 'ConfigurationError';
  readonly code = 'CONFIGURATION';
}

/** A mapping is wrong, or a class is not mapped. */
export class MappingError extends PerdureError {
  override readonly name = 'MappingError';
  readonly code = 'MAPPING';
}

/** One reason why a value was refused. */
export interface ValidationIssue {
  /** The entity that holds the value, where there is one. */
  readonly entity?: string;
  /** The way to the value: `['address', 'zip']`. */
  readonly path: readonly (string | number)[];
  readonly message: string;
}

const ISSUES_IN_MESSAGE = 10;

/** Values do not fit their fields. Nothing was written. `issues` lists every failure. */
export class ValidationError extends PerdureError {
  override readonly name = 'ValidationError';
  readonly code = 'VALIDATION';
  readonly issues: readonly ValidationIssue[];

  constructor(issues: readonly ValidationIssue[], details: ErrorDetails = {}) {
    const [first] = issues;
    super(summarize(issues), {
      entity: first?.entity,
      property: first?.path.length ? first.path.join('.') : undefined,
      ...details,
    });
    this.issues = issues;
  }
}

function summarize(issues: readonly ValidationIssue[]): string {
  const lines = issues.slice(0, ISSUES_IN_MESSAGE).map(({ entity, path, message }) => {
    const place = (entity === undefined ? path : [entity, ...path]).join('.');
    return place === '' ? message : `${place}: ${message}`;
  });
  if (issues.length > lines.length) lines.push(`and ${issues.length - lines.length} more`);
  return lines.join('; ');
}

/** A filter, sort, load path, page request or query text is wrong. No SQL was sent. */
export class InvalidQueryError extends PerdureError {
  override readonly name = 'InvalidQueryError';
  readonly code = 'INVALID_QUERY';
}

/** An update or delete would reach every row, and did not say so with `everything()`. */
export class UnboundedWriteError extends PerdureError {
  override readonly name = 'UnboundedWriteError';
  readonly code = 'UNBOUNDED_WRITE';
}
