import { MappingError } from '../errors/index.js';
import { InvalidValue, type StoredValue, type ValueType } from '../metamodel/value-type.js';

/** The value for what a column holds. `subject` is the property that an error names. */
export function readStored(
  subject: { readonly holder: { readonly name: string }; readonly path: readonly string[] },
  type: ValueType,
  stored: StoredValue,
): unknown {
  if (stored === null || type.plain) return stored;
  try {
    return type.fromStored(stored);
  } catch (error) {
    if (!(error instanceof InvalidValue)) throw error;
    const [entity, property] = [subject.holder.name, subject.path.join('.')];
    throw new MappingError(`${entity}.${property} cannot be read: its column ${error.message}.`, { entity, property });
  }
}
