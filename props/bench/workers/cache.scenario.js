import { Cache } from 'latchwork';

export const setup = () => new Cache({ maxBytes: 2 ** 16 });

export const threads = ['a', 'b', 'c'].map((key) => (cache) => {
  cache.set(key, { key, numbers: [1, 2, 3] });
  return cache.get('a');
});

export const check = (cache) => cache.size === 3;
