import express, { type ErrorRequestHandler, type Express } from 'express';
import type { Orm } from 'perdure';
import { httpProblemOf, requestContext, type HttpProblem } from 'perdure/http';
import { ZodError } from 'zod';
import { productRoutes } from './products.js';

export function createApp(orm: Orm): Express {
  const app = express();
  app.use(requestContext(orm), express.json());
  app.use('/products', productRoutes(orm));
  app.use(answerError);
  return app;
}

const answerError: ErrorRequestHandler = (error: unknown, _request, response, _next) => {
  const problem = httpProblemOf(error) ?? problemOf(error);
  if (problem.status >= 500) console.error(error);
  response.status(problem.status).type('application/problem+json').json(problem);
};

function problemOf(error: unknown): HttpProblem & { issues?: object[] } {
  if (error instanceof ZodError) {
    const issues = error.issues.map(({ path, message }) => ({ field: path.join('.'), message }));
    return { status: 400, title: 'The request is not valid.', issues };
  }
  // Express gives its own errors a status, as for a body that is not JSON.
  const { status = 500 } = error as { status?: number };
  return { status, title: status < 500 ? 'The request cannot be read.' : 'The request could not be completed.' };
}
