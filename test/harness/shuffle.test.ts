import { shuffle } from '../support/index.js';

describe('shuffle', () => {
  it('gives the same order for the same seed, and leaves its input alone', () => {
    const items = Array.from({ length: 50 }, (_, index) => index);
    const shuffled = shuffle(items, 7);
    expect(shuffled).toEqual(shuffle(items, 7));
    expect(shuffled).not.toEqual(items);
    expect(shuffled.toSorted((a, b) => a - b)).toEqual(items);
  });

  it('reaches every order from neighbouring seeds', () => {
    const orders = Array.from({ length: 200 }, (_, seed) => shuffle('abcd', seed).join(''));
    expect(new Set(orders).size).toBe(24);
  });
});
