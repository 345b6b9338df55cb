import { defineEntity, t } from 'perdure';

/** `label` never changes, so that rows can be compared whatever ids they were given. */
class Labelled {
  score = 0;
  constructor(public label: string) {}
}

export class Team extends Labelled {
  id!: number;
  version!: number;
  code: number | null = null;
  captain: Player | null = null;
  players: Player[] = [];
  notes: Note[] = [];
}

export class Player extends Labelled {
  id!: number;
  version!: number;
  code!: number;
  team!: Team;
  mentor: Player | null = null;
  locker: Locker | null = null;
  tags: Tag[] = [];
}

export class Locker extends Labelled {
  id = this.label;
  version!: number;
  player: Player | null = null;
}

export class Note extends Labelled {
  id!: string;
}

export class Tag extends Labelled {
  id = this.label;
  players: Player[] = [];
}

export const classes = { team: Team, player: Player, locker: Locker, note: Note, tag: Tag };

const common = { label: t.string(20), score: t.int() };
const [identity, assigned, version] = [t.int().id().generated(), t.string(20).id(), t.int().version()];

export const league = [
  defineEntity(Team, {
    fields: {
      ...common,
      id: identity,
      version,
      code: t.int().nullable().unique(),
      captain: t.manyToOne(() => Player).nullable(),
      players: t
        .oneToMany(() => Player)
        .mappedBy('team')
        .cascade('all')
        .orphanRemoval(),
      notes: t
        .oneToMany(() => Note)
        .joinColumn('team_id')
        .cascade('persist', 'merge'),
    },
  }),
  defineEntity(Player, {
    fields: {
      ...common,
      id: identity,
      version,
      code: t.int().unique(),
      team: t.manyToOne(() => Team),
      mentor: t
        .manyToOne(() => Player)
        .nullable()
        .cascade('persist', 'merge'),
      locker: t
        .oneToOne(() => Locker)
        .mappedBy('player')
        .nullable()
        .cascade('all')
        .orphanRemoval(),
      tags: t
        .manyToMany(() => Tag)
        .joinTable({ name: 'player_tag', column: 'player_id', inverseColumn: 'tag_id' })
        .cascade('persist', 'merge'),
    },
  }),
  defineEntity(Locker, { fields: { ...common, id: assigned, version, player: t.oneToOne(() => Player).nullable() } }),
  defineEntity(Note, { fields: { ...common, id: t.uuid().id().generated('uuid') } }),
  defineEntity(Tag, { fields: { ...common, id: assigned, players: t.manyToMany(() => Player).mappedBy('tags') } }),
];
