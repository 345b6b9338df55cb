export { PerdureExceptionFilter } from './exception-filter.js';
export { PerdureModule, type AsyncOrmOptions, type CustomRepository } from './module.js';
export { InjectOrm, InjectRepository, ORM_TOKEN, repositoryToken } from './tokens.js';
export { Transactional } from './transactional.js';
