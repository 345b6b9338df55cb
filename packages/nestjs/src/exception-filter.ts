import { Catch, HttpException, Logger, type ArgumentsHost } from '@nestjs/common';
import { BaseExceptionFilter } from '@nestjs/core';
import { PerdureError } from '@perdure/core';
import { httpProblemOf } from '@perdure/http';

const logger = new Logger('Perdure');

/**
 * Answers Perdure's errors as `httpProblemOf` says, and logs those that are the server's fault.
 *
 * @example
 * ```ts
 * const providers = [{ provide: APP_FILTER, useClass: PerdureExceptionFilter }];
 * ```
 */
export class PerdureExceptionFilter extends BaseExceptionFilter {
  override catch(error: PerdureError, host: ArgumentsHost): void {
    if (host.getType() !== 'http') throw error;
    const problem = httpProblemOf(error)!;
    if (problem.status >= 500) logger.error(error.message, error.stack);
    super.catch(new HttpException(problem, problem.status), host);
  }
}

Catch(PerdureError)(PerdureExceptionFilter);
