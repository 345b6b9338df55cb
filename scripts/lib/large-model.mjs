// Writes the source of an application with many entities and derived methods, to measure what they cost the compiler.

/** Each gives a declaration and a call. `n` makes the names differ between entities, so that no work is shared. */
const METHODS = [
  (n) => [`findOneByCode${n}`, '', `'a'`],
  (n) => [
    `findByTitle${n}ContainingIgnoreCaseAndRank${n}GreaterThanOrderByTitle${n}Asc`,
    `{ nullMeans: 'ignored' }`,
    `'a', undefined`,
  ],
  (n, parent) => [
    `findPageByParentCode${parent}AndStatus${n}In`,
    '',
    `'a', ['open'], { size: 10, load: ['children'] }`,
  ],
  (n) => [`countByCreated${n}BetweenOrLoggedIn${n}True`, '', 'new Date(), new Date()'],
  (_n, _parent, child) => [`deleteByChildrenRank${child}LessThanAndAddressCityNot`, '', `1, 'a'`],
  (n) => [`findTop5ByParentAndNote${n}IsNullOrderByRank${n}DescCreated${n}`, '', `7, { sort: ['code${n}'] }`],
  (n) => [`existsByLabels${n}ContainingAndPrice${n}LessThanEqual`, '', `'a', '9.99'`],
  (n) => [`findFirstByTermsAndConditions${n}AndNote${n}`, `{ nullMeans: ['ignored', 'is-null'] }`, 'undefined, null'],
];

const PRELUDE = `import { createOrm, createRepository, defineEmbeddable, defineEntity, derived, t, type Lazy } from 'perdure';

class Address {
  city!: string;
  zip!: string;
}
const address = defineEmbeddable(Address, { fields: { city: t.string(), zip: t.string() } });
`;

/** The entities form a ring: each is the parent of the one before it. Every method is called once. */
export function largeModel({ entities, methodsEach }) {
  const numbers = Array.from({ length: entities }, (_, index) => index);
  const inRing = (n) => (n + entities) % entities;
  return [
    PRELUDE,
    ...numbers.map((n) => entity(n, inRing(n + 1), inRing(n - 1))),
    `const orm = await createOrm({ url: 'sqlite::memory:', entities: [address, ${numbers.map((n) => `mapping${n}`).join(', ')}] });`,
    ...numbers.map((n) => {
      const methods = Array.from({ length: methodsEach }, (_, index) => METHODS[(n + index) % METHODS.length]);
      return repository(
        n,
        methods.map((method) => method(n, inRing(n + 1), inRing(n - 1))),
      );
    }),
  ].join('\n');
}

function entity(n, parent, child) {
  return `class Entity${n} {
  id!: number;
  version!: number;
  code${n}!: string;
  title${n}!: string;
  note${n}: string | null = null;
  rank${n}!: number;
  price${n}!: string;
  status${n}!: 'open' | 'closed';
  created${n}!: Date;
  loggedIn${n} = false;
  termsAndConditions${n}!: string;
  labels${n}: string[] = [];
  address!: Address;
  parent: Entity${parent} | null = null;
  children: Lazy<Entity${child}[]> = [];
}
const mapping${n} = defineEntity(Entity${n}, {
  fields: {
    id: t.int().id().generated(),
    version: t.int().version(),
    code${n}: t.string(20).unique(),
    title${n}: t.string(),
    note${n}: t.text().nullable(),
    rank${n}: t.int(),
    price${n}: t.decimal(10, 2),
    status${n}: t.enum(['open', 'closed']),
    created${n}: t.timestamp(),
    loggedIn${n}: t.boolean(),
    termsAndConditions${n}: t.text(),
    labels${n}: t.elements(t.string()),
    address: t.embedded(() => Address),
    parent: t.manyToOne(() => Entity${parent}).nullable(),
    children: t.oneToMany(() => Entity${child}).mappedBy('parent'),
  },
});
`;
}

function repository(n, methods) {
  return `const repository${n} = createRepository(orm, Entity${n}, {
  queries: {
${methods.map(([name, options]) => `    ${name}: derived(${options}),`).join('\n')}
  },
});
export async function use${n}(): Promise<void> {
${methods.map(([name, , args]) => `  await repository${n}.${name}(${args});`).join('\n')}
}
`;
}
