import type { ElementsProperty, EntityType, Relation } from '../metamodel/entity-type.js';
import { memoize } from '../support/memoize.js';
import type { LoadTree } from './load-tree.js';
import type { EntityPath, Expression, Predicate, Query, Source } from './model.js';

/** Every type whose rows or links the query reads, as the query names it: its subtypes and parents are not added. */
export function entityTypesOf(query: Query | LoadTree): ReadonlySet<EntityType> {
  return readsOf(query).types;
}

/** True where the query has SQL that may read any table: the user's own, a view's or a formula's. */
export function hasOpaqueSql(query: Query | LoadTree): boolean {
  return readsOf(query).opaque;
}

const readsOf = memoize((query: Query | LoadTree): Reads => new Reads(query));

const hasFormula = memoize((type: EntityType): boolean =>
  type.family.some((member) => member.scalars.some((scalar) => scalar.formula !== undefined)),
);

/** The recursion is as deep as the query's nesting, which front ends limit. */
class Reads {
  readonly types = new Set<EntityType>();
  opaque = false;

  constructor(query: Query | LoadTree) {
    if ('kind' in query) this.#query(query);
    else this.#loads(query);
  }

  #loads(tree: LoadTree): void {
    for (const [step, below] of tree) {
      this.#relation(step);
      this.opaque ||= hasFormula(step.target);
      this.#loads(below);
    }
  }

  #query(query: Query): void {
    if (query.kind === 'count') query = query.query;
    this.#source(query.from);
    this.#node(query.where);
    if (query.kind === 'update') for (const { value } of query.set) this.#node(value);
    if (query.kind !== 'select') return;

    for (const { source, on } of query.joins ?? []) {
      this.#source(source);
      this.#node(on);
    }
    for (const selection of query.select) {
      if (selection.kind === 'value') {
        this.#node(selection.expression);
      } else {
        const { source, via } = selection.of;
        const joined = query.joins?.find((join) => join.source.id === source)?.source;
        this.#path(selection.of);
        this.opaque ||= hasFormula(via.at(-1)?.target ?? (joined ?? query.from).entity);
      }
    }
    this.#nodes(query.groupBy);
    this.#node(query.having);
    for (const { expression } of query.orderBy ?? []) this.#node(expression);
  }

  #source({ entity, origin }: Source): void {
    if (origin?.relation.kind !== 'elements') this.#type(entity);
    if (origin) this.#relation(origin.relation);
    if (origin?.holder) this.#path(origin.holder);
  }

  #type(type: EntityType): void {
    this.types.add(type);
    this.opaque ||= type.tables[0]!.view !== undefined;
  }

  #relation(relation: Relation | ElementsProperty): void {
    this.#type(relation.holder);
    if (relation.kind !== 'elements') this.#type(relation.target);
  }

  #path(path: EntityPath): void {
    for (const step of path.via) this.#relation(step);
  }

  #nodes(nodes: readonly (Expression | Predicate | undefined)[] | undefined): void {
    if (nodes) for (const node of nodes) this.#node(node);
  }

  #node(node: Expression | Predicate | undefined): void {
    switch (node?.kind) {
      case 'field':
        this.opaque ||= node.property.formula !== undefined;
        // A property of a subtype may be in a table that the path's own type does not have.
        if (node.property.holder.parent) this.#type(node.property.holder);
        this.#path(node.of);
        break;
      case 'key':
      case 'discriminator':
      case 'instance-of':
        this.#path(node.of);
        break;
      case 'sql':
        this.opaque = true;
        this.#nodes(node.args);
        break;
      case 'call':
        this.#nodes(node.args);
        break;
      case 'arithmetic':
      case 'compare':
        this.#node(node.left);
        this.#node(node.right);
        break;
      case 'cast':
      case 'aggregate':
      case 'not':
      case 'not-true':
      case 'is-null':
        this.#node(node.operand);
        break;
      case 'case':
        for (const { when, then } of node.branches) this.#nodes([when, then]);
        this.#node(node.otherwise);
        break;
      case 'json':
        this.#node(node.document);
        break;
      case 'and':
      case 'or':
      case 'in-list':
        this.#nodes(node.operands);
        break;
      case 'in-query':
        this.#nodes(node.operands);
        this.#query(node.query);
        break;
      case 'subquery':
      case 'exists':
        this.#query(node.query);
        break;
      case 'like':
      case 'matches':
        this.#nodes([node.operand, node.pattern]);
        break;
      case 'array-contains':
        this.#nodes([node.array, node.element]);
        break;
      case 'reachable':
        this.#relation(node.relation);
        break;
      default:
        node?.kind satisfies 'holder-key' | 'position' | 'param' | 'literal' | 'constant' | undefined;
    }
  }
}
