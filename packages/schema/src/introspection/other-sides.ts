import { isSameList } from '../diff/matching.js';
import { stringLiteral } from '../source-text.js';
import { columnsOf, type Entity, type Link, type Property, type Reference } from './model.js';
import { camelCase, plural, wordsOf } from './names.js';
import { isOneToOne, roleOf, ruleCalls } from './own-properties.js';

/** Gives each entity that this one refers to a property that leads back. */
export function addInverseSides(entity: Entity): void {
  for (const reference of entity.references) {
    const { target } = reference;
    const columns = columnsOf(reference);
    const owner = entity.properties.find((each) => each.target === target && isSameList(each.columns, columns))!;
    const isSingle = isOneToOne(entity, reference);
    const words = isSingle ? entity.words : plural(entity.words);
    const byRole = camelCase([...words, 'by', ...wordsOf(owner.name)], 'related');
    const isAmbiguous =
      target === entity || entity.references.some((other) => other !== reference && other.target === target);
    target.properties.push({
      name: isAmbiguous ? target.names.claim(byRole) : target.names.claim(camelCase(words, 'related'), byRole),
      columns: [],
      target: entity,
      type: entity.className + (isSingle ? ' | null' : '[]'),
      initializer: isSingle ? undefined : '[]',
      calls: [
        `${isSingle ? 'oneToOne' : 'oneToMany'}(() => ${entity.className})`,
        `mappedBy(${stringLiteral(owner.name)})`,
        ...(isSingle ? ['nullable()'] : []),
      ],
    });
  }
}

export function addManyToMany({ table, sides: [own, other] }: Link): void {
  const collection = (holder: Entity, members: Reference, calls: readonly string[]): Property => {
    const words = plural(roleOf(members));
    const { className } = members.target;
    const property = {
      name: holder.names.claim(
        camelCase(words, 'related'),
        camelCase([...words, 'by', ...wordsOf(table.name)], 'related'),
      ),
      columns: [],
      target: members.target,
      type: `${className}[]`,
      initializer: '[]',
      comment: table.comment,
      calls: [`manyToMany(() => ${className})`, ...calls],
    };
    holder.properties.push(property);
    return property;
  };
  const names = (reference: Reference): string => {
    const list = columnsOf(reference).map(stringLiteral);
    return list.length === 1 ? list[0]! : `[${list.join(', ')}]`;
  };
  // A link table is taken to be in its entity's schema.
  const schema = table.schema === own.target.table.schema ? [] : [`schema: ${stringLiteral(table.home!)}`];
  const options = [
    `name: ${stringLiteral(table.name)}`,
    ...schema,
    `column: ${names(own)}`,
    `inverseColumn: ${names(other)}`,
  ];
  const owner = collection(own.target, other, [
    `joinTable({ ${options.join(', ')} })`,
    ...ruleCalls(other.key, 'cascade'),
  ]);
  collection(other.target, own, [`mappedBy(${stringLiteral(owner.name)})`]);
}
