import type { StorageType } from '../../metamodel/value-type.js';
import { AUDIT_MODIFIERS, type ScalarSpec } from '../define/field.js';
import { mistake, refuseModifiers, type Site } from './draft.js';

/** Each says where the value comes from, so a field has at most one. */
const SOURCES = ['generated', 'version', 'computed', 'formula', 'readOnly', ...AUDIT_MODIFIERS] as const;

/** Refuses modifiers that contradict each other or the field's type. */
export function checkScalarRules(site: Site, spec: ScalarSpec, storage: StorageType): void {
  const [source, ...rivals] = SOURCES.filter((modifier) => spec[modifier] !== undefined);
  refuseModifiers(site, spec, rivals, `${source}() already says where its value comes from`);
  if (spec.default) refuseModifiers(site, spec, ['defaultSql'], 'it has default()');
  if (spec.generated || spec.computed || spec.formula) {
    refuseModifiers(site, spec, ['default', 'defaultSql'], `${source}() gives its value`);
  }
  if (spec.formula)
    refuseModifiers(site, spec, ['column', 'renamedFrom', 'unique', 'index'], 'a formula has no column');
  if (spec.computed || spec.formula || spec.readOnly) refuseModifiers(site, spec, ['validate'], 'it is never written');
  if (spec.readOnly && typeof spec.default?.value === 'function') {
    throw mistake(site, 'is never written, so a function cannot give its default. Give a value, or use defaultSql().');
  }

  if (spec.id) checkIdRules(site, spec, storage);
  else if (spec.generated) {
    throw mistake(site, 'has generated(), which is for an id. Add id(), or use default(), defaultSql() or computed().');
  }

  const basicKind = spec.type.kind === 'basic' ? storage.kind : undefined;
  if (spec.version) {
    if (basicKind !== 'int' && basicKind !== 'bigint')
      throw mistake(site, 'is a version, so it must be t.int() or t.bigint().');
    refuseModifiers(site, spec, ['nullable', 'defaultSql'], 'a version starts at 1');
  }
  if ((spec.createdAt || spec.updatedAt) && basicKind !== 'timestamp') {
    throw mistake(site, `has ${source}(), so it must be t.timestamp().`);
  }
}

function checkIdRules(site: Site, spec: ScalarSpec, storage: StorageType): void {
  refuseModifiers(site, spec, ['nullable'], 'a key is never null');
  refuseModifiers(site, spec, ['version', ...AUDIT_MODIFIERS], 'it is an id');
  refuseModifiers(
    site,
    spec,
    ['defaultSql', 'computed', 'formula', 'readOnly'],
    'the database makes an id only through generated()',
  );
  if (storage.kind === 'json' || storage.kind === 'array') {
    throw mistake(site, `cannot be an id, as ${storage.kind} values do not make a key. Use another type.`);
  }

  const strategy = strategyOf(spec, storage);
  if (strategy !== 'sequence' && spec.generated?.sequence) {
    throw mistake(site, `names a sequence, so its strategy must be 'sequence'.`);
  }
  if (strategy === 'uuid') {
    const holdsUuid =
      storage.kind === 'uuid' || storage.kind === 'text' || ('length' in storage && storage.length >= 36);
    if (!holdsUuid)
      throw mistake(site, `has generated('uuid'), so it must be t.uuid() or text of at least 36 characters.`);
  } else if (strategy && storage.kind !== 'int' && storage.kind !== 'bigint') {
    throw mistake(
      site,
      `is numbered by the database, so it must be t.int() or t.bigint(). For text, use generated('uuid').`,
    );
  }
}

export function strategyOf(
  { generated }: ScalarSpec,
  storage: StorageType,
): 'identity' | 'sequence' | 'uuid' | undefined {
  return generated && (generated.strategy ?? (storage.kind === 'uuid' ? 'uuid' : 'identity'));
}
