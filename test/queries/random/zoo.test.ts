import { describeDatabases } from '../../support/index.js';
import { checkRandomQueries } from './check.js';
import { worldOf } from './world.js';
import { buildZoo, entities, shapes } from './zoo.js';

describeDatabases(
  'random queries over composite keys, embeddables and hierarchies',
  { entities, keepRows: true },
  (db) => {
    let world;

    beforeAll(async () => {
      const zoo = buildZoo();
      await db.orm.transaction((em) => zoo.forEach((entity) => em.persist(entity)));
      world = await worldOf(db, shapes, zoo);
    });

    it.each(['Pen', 'Animal', 'Bird', 'Person', 'Keeper', 'Visit'])(
      'agree with plain JavaScript about each %s',
      (shape) => checkRandomQueries(db, world, shape, 25),
    );
  },
);
