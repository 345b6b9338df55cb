export { httpProblemOf, type HttpProblem } from './problem.js';
export { requestContext, type RequestHook } from './request-context.js';
