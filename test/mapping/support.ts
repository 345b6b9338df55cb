import { createOrm, defineEntity, MappingError, t } from 'perdure';

/** A class with this name and no types, so that a test can map it in ways that the compiler would refuse. */
export function classNamed(name: string, base: any = Object): any {
  const made = base === Object ? class {} : class extends base {};
  return Object.defineProperty(made, 'name', { value: name });
}

export const id = t.int().id().generated();

/** An entity with a generated id and these fields. */
export function entity(mapped: any, fields: object = {}, options: object = {}) {
  return defineEntity(mapped, { fields: { id, ...fields }, ...options } as any);
}

/** The error that starting an ORM with these mappings gives. */
export async function mappingErrorOf(entities: unknown, options: object = {}): Promise<MappingError> {
  const outcome = await createOrm({ url: 'sqlite::memory:', entities, ...options } as any).then(
    (orm) => orm.close().then(() => 'The mappings were accepted.'),
    (error) => error,
  );
  expect(outcome).toBeInstanceOf(MappingError);
  return outcome;
}
