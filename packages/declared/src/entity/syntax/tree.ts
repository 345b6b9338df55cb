import type { Comparison, StorageType } from '@perdure/core/internal';

/* The syntax of the entity query language. It knows nothing of the mappings. `at` is an offset into the text. */

export interface Name {
  readonly at: number;
  readonly name: string;
}

export type ValueNode =
  | { readonly kind: 'name'; readonly name: string }
  /** A property, or a name or an index inside JSON. */
  | { readonly kind: 'step'; readonly from: Node; readonly step: string | number }
  | { readonly kind: 'treat'; readonly operand: Node; readonly entity: Name }
  | { readonly kind: 'parameter'; readonly name: string }
  /** `storage` is that of a typed literal, such as `date '2024-03-10'`. */
  | { readonly kind: 'string'; readonly value: string; readonly storage?: StorageType }
  | { readonly kind: 'number'; readonly digits: string }
  | { readonly kind: 'keyword'; readonly value: boolean | null }
  /** The name is in lower case. `count(*)` has no arguments. */
  | { readonly kind: 'call'; readonly name: string; readonly args: readonly Node[]; readonly distinct?: boolean }
  | { readonly kind: 'cast'; readonly operand: Node; readonly storage: StorageType }
  | { readonly kind: 'arithmetic'; readonly operator: '+' | '-' | '*' | '/'; readonly left: Node; readonly right: Node }
  | {
      readonly kind: 'case';
      readonly branches: readonly { readonly when: Node; readonly then: Node }[];
      /** With a subject, each `when` is a value to compare it with. */
      readonly subject: Node | undefined;
      readonly otherwise: Node | undefined;
    }
  | { readonly kind: 'subquery'; readonly query: Select };

export type ConditionNode =
  | { readonly kind: 'and' | 'or'; readonly operands: readonly Node[] }
  | { readonly kind: 'not' | 'is-null' | 'is-empty'; readonly operand: Node }
  | { readonly kind: 'compare'; readonly operator: Comparison; readonly left: Node; readonly right: Node }
  | { readonly kind: 'all' | 'any'; readonly operator: Comparison; readonly left: Node; readonly query: Select }
  | { readonly kind: 'between'; readonly operand: Node; readonly low: Node; readonly high: Node }
  | {
      readonly kind: 'like';
      readonly operand: Node;
      readonly pattern: Node;
      readonly escape: string | undefined;
      readonly ignoreCase: boolean;
    }
  | { readonly kind: 'in'; readonly operand: Node; readonly items: readonly Node[] }
  | { readonly kind: 'member'; readonly operand: Node; readonly collection: Node }
  | { readonly kind: 'exists'; readonly query: Select };

export type Node = (ValueNode | ConditionNode) & { readonly at: number };
export type NodeOf<Kind extends Node['kind']> = Node & { readonly kind: Kind };

/** An entity by its name, or the members of a relation by a path. */
export interface Range {
  readonly source: Node;
  readonly alias: Name | undefined;
}

export interface JoinClause extends Range {
  readonly type: 'inner' | 'left' | 'cross';
  readonly fetch: boolean;
  readonly on: Node | undefined;
}

export interface SelectItem {
  readonly value: Node;
  readonly alias: Name | undefined;
}

export interface OrderItem {
  readonly value: Node;
  readonly desc: boolean;
  readonly nulls: 'first' | 'last' | undefined;
}

export interface Select {
  readonly kind: 'select';
  readonly at: number;
  readonly distinct: boolean;
  /** None where the query starts with FROM. */
  readonly items: readonly SelectItem[];
  readonly from: Range;
  readonly joins: readonly JoinClause[];
  readonly where: Node | undefined;
  readonly groupBy: readonly Node[];
  readonly having: Node | undefined;
  readonly orderBy: readonly OrderItem[];
}

export interface Write {
  readonly kind: 'update' | 'delete';
  readonly from: Range;
  readonly set: readonly { readonly target: Node; readonly value: Node }[];
  readonly where: Node | undefined;
}

export interface ParsedQuery {
  readonly statement: Select | Write;
  readonly parameters: readonly string[];
  /** The parameters for which the text itself asks whether they are null. */
  readonly tested: ReadonlySet<string>;
}
