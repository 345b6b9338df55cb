import { createRepository } from 'perdure';
import { describeDatabases } from '../support/index.js';
import { entities, Sample, toSample } from './samples.js';

describeDatabases('text', { entities }, (db) => {
  async function matching(texts: string[], where: (sample: any) => any) {
    const samples = createRepository(db.orm, Sample);
    await samples.deleteAll();
    await samples.saveAll(texts.map((text) => toSample({ text })));
    return (await samples.findAll(where, { sort: ['id'] })).map(({ text }) => text);
  }

  it('folds case beyond ASCII, and keeps accents apart', async () => {
    const texts = ['ÉCOLE', 'école', 'ecole', 'ΟΔΟΣ', 'Ёж'];
    expect(await matching(texts, (s) => s.text.ignoreCase().eq('École'))).toEqual(['ÉCOLE', 'école']);
    expect(await matching(texts, (s) => s.text.ignoreCase().startsWith('é'))).toEqual(['ÉCOLE', 'école']);
    expect(await matching(texts, (s) => s.text.ignoreCase().contains('Σ'))).toEqual(['ΟΔΟΣ']);
    expect(await matching(texts, (s) => s.text.ignoreCase().matches('^ёЖ$'))).toEqual(['Ёж']);
    expect(await matching(texts, (s) => s.text.matches('^.cole$'))).toEqual(['école', 'ecole']);
  });

  it('takes no character but % and _ for a wildcard', async () => {
    const texts = ['a*c', 'a?c', 'a[b]c', 'abc', 'a\\c', 'a😀c', 'a\nc'];
    for (const part of ['*', '?', '[b]', '\\', '😀']) {
      expect(await matching(texts, (s) => s.text.contains(part))).toEqual([`a${part}c`]);
    }
    expect(await matching(texts, (s) => s.text.like('a_c'))).toEqual(texts.filter((text) => text !== 'a[b]c'));
  });

  it('sorts by more than its start', async () => {
    const samples = createRepository(db.orm, Sample);
    await samples.saveAll(['c', 'a', 'b'].map((last) => toSample({ text: 'x'.repeat(5000) + last })));
    const page = await samples.findPage({}, { page: 0, size: 2, sort: ['text'] });
    expect(page.content.map(({ text }) => text!.at(-1))).toEqual(['a', 'b']);
  });
});
