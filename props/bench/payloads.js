// Values of the kinds that programs send. Each is made the same way every time.

/** Six fields, of which one is an array and one an object. */
export const record = (i) => ({
  id: i,
  name: `user ${i}`,
  active: i % 3 === 0,
  score: i + 0.25,
  tags: ['new', `group-${i % 10}`],
  address: { city: 'Reykjavik', zip: 100 + (i % 900) },
});

/** Through bytes, as text that was read from a file or a socket is one flat string. */
const text = (sample, length) =>
  Buffer.from(sample.repeat(Math.ceil(length / sample.length)).slice(0, length)).toString();

export const PAYLOADS = {
  records: (size) => Array.from({ length: size }, (_, i) => record(i)),
  numbers: (size) => Array.from({ length: size }, (_, i) => Math.sqrt(i)),
  ascii: (size) => text('The quick brown fox jumps over the lazy dog. ', size),
  wide: (size) => text('Съешь ещё этих булок. 敏捷的狐狸跳过了懒狗。', size),
  bytes: (size) => Uint8Array.from({ length: size }, (_, i) => i * 31 + 7),
};
