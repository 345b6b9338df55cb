import { createRepository, defineEntity, t } from 'perdure';
import { column, describeDatabases, writesOf } from '../support/index.js';

class Student {
  id!: number;
  enrolments: Enrolment[] = [];
  card: Card | null = null;
  locker: Locker | null = null;
}

class Course {
  id!: bigint;
}

/** A link entity: its key is its two relations. */
class Enrolment {
  version!: number;
  grade: string | null = null;
  exams: Exam[] = [];
  constructor(
    public student: Student,
    public course: Course,
  ) {}
}

/** Its key holds a key that holds relations. */
class Exam {
  enrolment!: Enrolment;
  constructor(public attempt: number) {}
}

/** Shares the primary key, as a relation. */
class Card {
  student!: Student;
  constructor(public code: string) {}
}

/** Shares the primary key, with a scalar for it too. */
class Locker {
  id!: number;
  student!: Student;
}

/** `tenant` is part of the key and of the foreign key to the parent. */
class Folder {
  parent: Folder | null = null;
  constructor(
    public tenant: string,
    public id: number,
  ) {}
}

const entities = [
  defineEntity(Student, {
    fields: {
      id: t.int().id().generated(),
      enrolments: t
        .oneToMany(() => Enrolment)
        .mappedBy('student')
        .cascade('all')
        .orphanRemoval(),
      card: t
        .oneToOne(() => Card)
        .mappedBy('student')
        .nullable()
        .cascade('all')
        .orphanRemoval(),
      locker: t
        .oneToOne(() => Locker)
        .mappedBy('student')
        .nullable()
        .cascade('all'),
    },
  }),
  defineEntity(Course, { fields: { id: t.bigint().id().generated() } }),
  defineEntity(Enrolment, {
    fields: {
      student: t.manyToOne(() => Student).id(),
      course: t
        .manyToOne(() => Course)
        .id()
        .cascade('persist'),
      version: t.int().version(),
      grade: t.string(2).nullable(),
      exams: t
        .oneToMany(() => Exam)
        .mappedBy('enrolment')
        .cascade('all'),
    },
  }),
  defineEntity(Exam, {
    fields: {
      enrolment: t
        .manyToOne(() => Enrolment)
        .id()
        .column('student_id', 'course_id'),
      attempt: t.int().id(),
    },
  }),
  defineEntity(Card, { fields: { student: t.oneToOne(() => Student).id(), code: t.string(9) } }),
  defineEntity(Locker, { fields: { id: t.int().id(), student: t.oneToOne(() => Student).column('id') } }),
  defineEntity(Folder, {
    fields: {
      tenant: t.string(9).id(),
      id: t.int().id(),
      parent: t
        .manyToOne(() => Folder)
        .nullable()
        .column('tenant', 'parent_id'),
    },
  }),
];

describeDatabases('keys', { entities }, (db) => {
  function enrol() {
    const student = new Student();
    const enrolment = new Enrolment(student, new Course());
    enrolment.exams.push(new Exam(1), new Exam(2));
    student.enrolments.push(enrolment);
    return db.orm.transaction((em) => em.persist(student) && enrolment);
  }

  it('stores keys made of ids that the same flush generates', async () => {
    const { student, course } = await enrol();
    const key = { student_id: student.id, course_id: Number(course.id) };
    expect(await db.sql('select student_id, course_id, version from enrolment')).toEqual([{ ...key, version: 1 }]);
    expect(await db.sql('select student_id, course_id, attempt from exam order by attempt')).toEqual([
      { ...key, attempt: 1 },
      { ...key, attempt: 2 },
    ]);
  });

  it('finds one instance by ids or by instances, and refers to it without a statement', async () => {
    const { student, course } = await enrol();
    await db.orm.transaction(async (em) => {
      const reference = em.getReference(Exam, { enrolment: { student: student.id, course: course.id }, attempt: 2 });
      expect(reference.enrolment.course.id).toBe(course.id);
      const enrolment = (await em.find(Enrolment, { student, course: course.id }, { load: ['exams'] }))!;
      expect([enrolment === reference.enrolment, enrolment.exams[1] === reference]).toEqual([true, true]);
      await expect(em.find(Enrolment, { student: student.id })).rejects.toThrow(/Enrolment\.course is undefined/);
    });
  });

  it('merges, from instances and from data, and deletes by such a key', async () => {
    const enrolment = await enrol();
    const { student, course } = enrolment;
    enrolment.grade = 'B';
    enrolment.exams.push(new Exam(3));
    await db.orm.transaction((em) => em.merge(student));
    await db.orm.transaction((em) =>
      em.merge(Student, { id: student.id, enrolments: [{ course: { id: course.id }, version: 2, grade: 'A' }] }),
    );
    expect([
      await db.sql('select grade, version from enrolment'),
      await column(db, 'select count(*) from exam'),
    ]).toEqual([[{ grade: 'A', version: 3 }], [3]]);
    await createRepository(db.orm, Enrolment).deleteById({ student, course }, { version: 3 });
    expect([await db.sql('select grade from enrolment'), await db.sql('select attempt from exam')]).toEqual([[], []]);
  });

  it('replaces a link entity by a new one with the same key, and refuses to move one', async () => {
    const { student } = await enrol();
    const edit = (change: (loaded: Student, em) => unknown) =>
      db.orm.transaction(
        async (em) => void change((await em.find(Student, student.id, { load: ['enrolments'] }))!, em),
      );
    await edit(
      (loaded) =>
        (loaded.enrolments = [Object.assign(new Enrolment(loaded, loaded.enrolments[0].course), { grade: 'C' })]),
    );
    expect([await column(db, 'select grade from enrolment'), await db.sql('select attempt from exam')]).toEqual([
      ['C'],
      [],
    ]);
    await expect(
      edit((loaded, em) => em.persist(new Student()).enrolments.push(loaded.enrolments.pop())),
    ).rejects.toThrow(/an id cannot change/);
  });

  it('shares a generated primary key through a one-to-one', async () => {
    const student = Object.assign(new Student(), { card: new Card('first'), locker: new Locker() });
    await db.orm.transaction((em) => em.persist([new Student(), student]));
    expect(student.locker.id).toBe(student.id);
    expect(await db.sql('select c.student_id, l.id from card c, locker l')).toEqual([
      { student_id: student.id, id: student.id },
    ]);
    await db.orm.transaction(async (em) => {
      const loaded = (await em.find(Student, student.id, { load: ['card', 'locker'] }))!;
      expect([await em.find(Card, student.id), await em.find(Locker, student.id)]).toEqual([
        loaded.card,
        loaded.locker,
      ]);
      loaded.card = new Card('second');
    });
    expect(await db.sql('select student_id, code from card')).toEqual([{ student_id: student.id, code: 'second' }]);
  });

  it('leaves a column that the key shares alone when the relation is cleared, and refuses another value for it', async () => {
    const [root, child, foreign] = [new Folder('a', 1), new Folder('a', 2), new Folder('b', 1)];
    child.parent = root;
    await db.orm.transaction((em) => em.persist([child, root, foreign]));
    const setParent = (parent: Folder | null) =>
      db.orm.transaction(async (em) => void ((await em.find(Folder, { tenant: 'a', id: 2 }))!.parent = parent));

    await expect(setParent(foreign)).rejects.toThrow(/shares the column "tenant"/);
    expect(await db.sql('select tenant, parent_id from folder where id = 2')).toEqual([{ tenant: 'a', parent_id: 1 }]);
    expect(await writesOf(db, () => setParent(null))).toEqual(['update folder']);
    expect(await db.sql('select tenant, parent_id from folder where id = 2')).toEqual([
      { tenant: 'a', parent_id: null },
    ]);
  });
});
