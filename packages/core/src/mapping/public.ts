export type { Conversion } from '../values/custom.js';
export { defineEmbeddable, defineEntity, defineMappedSuperclass, type EntityDefinition } from './define/define.js';
export type { EntityHooks, EntityOptions, Fields } from './define/options.js';
export type { ToManyField, ToOneField } from './define/relation-fields.js';
export type { ScalarField } from './define/scalar-field.js';
export { t } from './define/t.js';
export type { ElementsField, EmbeddedField } from './define/value-object-fields.js';
export type { NamingStrategy } from './naming.js';
export type { EntityData, IdOf, Lazy, Loaded, LoadPath, NotLoaded } from './types.js';
