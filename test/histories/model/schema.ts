// The league's mapping once more, as plain data. The model imports nothing from Perdure but `isLoaded`.

export type Kind = 'team' | 'player' | 'locker' | 'note' | 'tag';
export type Operation = 'persist' | 'merge' | 'remove' | 'refresh' | 'detach';

export const kinds: Kind[] = ['team', 'player', 'locker', 'note', 'tag'];
export const isVersioned = (kind: Kind) => kind === 'team' || kind === 'player' || kind === 'locker';
export const hasAssignedId = (kind: Kind) => kind === 'locker' || kind === 'tag';
export const scalarsOf = (kind: Kind) => (kind === 'team' || kind === 'player' ? ['score', 'code'] : ['score']);
/** A label is a kind and a number, such as `player3`. */
export const kindOf = (label: string) => kinds.find((kind) => label.startsWith(kind))!;

/** The child's row stores its parents under `name`. */
export interface Relation {
  name: string;
  child: Kind;
  parent: Kind;
  manyParents?: true;
  oneChild?: true;
  required?: true;
  orphanRemoval?: true;
}

/** A property that shows a relation, from the child or from the parent. */
export interface Side {
  relation: Relation;
  of: 'child' | 'parent';
  property: string;
  many: boolean;
  cascades: Operation[];
  raisesVersion?: true;
}

const team: Relation = { name: 'team', child: 'player', parent: 'team', required: true, orphanRemoval: true };
const locker: Relation = { name: 'player', child: 'locker', parent: 'player', oneChild: true, orphanRemoval: true };
const notes: Relation = { name: 'team', child: 'note', parent: 'team' };
const tags: Relation = { name: 'tags', child: 'player', parent: 'tag', manyParents: true };
const captain: Relation = { name: 'captain', child: 'team', parent: 'player' };
const mentor: Relation = { name: 'mentor', child: 'player', parent: 'player' };
export const relations = [team, locker, notes, tags, captain, mentor];

const all: Operation[] = ['persist', 'merge', 'remove', 'refresh', 'detach'];
const saving: Operation[] = ['persist', 'merge'];
export const sides: Side[] = [
  { relation: team, of: 'child', property: 'team', many: false, cascades: [] },
  { relation: team, of: 'parent', property: 'players', many: true, cascades: all, raisesVersion: true },
  { relation: locker, of: 'child', property: 'player', many: false, cascades: [] },
  { relation: locker, of: 'parent', property: 'locker', many: false, cascades: all, raisesVersion: true },
  { relation: notes, of: 'parent', property: 'notes', many: true, cascades: saving, raisesVersion: true },
  { relation: tags, of: 'child', property: 'tags', many: true, cascades: saving, raisesVersion: true },
  { relation: tags, of: 'parent', property: 'players', many: true, cascades: [] },
  { relation: captain, of: 'child', property: 'captain', many: false, cascades: [] },
  { relation: mentor, of: 'child', property: 'mentor', many: false, cascades: saving },
];

export const holderOf = (side: Side) => side.relation[side.of];
export const targetOf = (side: Side) => side.relation[side.of === 'child' ? 'parent' : 'child'];
const sidesByKind = new Map(kinds.map((kind) => [kind, sides.filter((side) => holderOf(side) === kind)]));
export const sidesOf = (kind: Kind) => sidesByKind.get(kind)!;
export const oppositeOf = (side: Side) => sides.find((other) => other.relation === side.relation && other !== side);
export const relationsOf = (child: Kind) => relations.filter((relation) => relation.child === child);
