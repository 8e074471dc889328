import { describe, expect, test } from 'vitest';
import { outcomes, sharedExplorer } from './helpers.js';

const exploreSource = sharedExplorer('inline.js');
/** `parts` runs on the workers, so it can use nothing of this file. */
const explore = (parts, options) => exploreSource(String(parts), options);
const passed = { ok: true, complete: true };

describe('a plain access touches exactly its own bytes', () => {
  const VIEWS = `const u8 = new Uint8Array(w.buffer), data = new DataView(w.buffer),
    buffer = Buffer.from(w.buffer), part = w.subarray(2, 4), local = new Int32Array(8);`;

  /** Which of the first 20 bytes a second thread cannot make `other` on without a race. */
  async function racingBytes(access, other) {
    const bytes = [];
    for (const at of [3, 4, 7, 8, 11, 12, 15, 16]) {
      const parts = `() => ({ threads: [
        ({ w }) => { ${VIEWS} ${access}; },
        ({ w }) => void Atomics.${other}(new Uint8Array(w.buffer), ${at}, 0),
      ] })`;
      const race = await exploreSource.firstRace(parts);
      if (race) bytes.push(at);
    }
    return bytes;
  }

  const [WORD_2, WORDS_2_3] = [
    [8, 11],
    [8, 11, 12, 15],
  ];

  test.each([
    ['w[2]', WORD_2],
    ["w['2']", WORD_2],
    ['w?.[2]', WORD_2],
    ['({ w })?.w[2]', WORD_2],
    ['const { 2: x } = w', WORD_2],
    ['u8[8]', [8]],
    ['new Float64Array(w.buffer)[1]', WORDS_2_3],
    ['part[0]', WORD_2],
    ['part[2], part[-1]', []],
    ['w.at(2)', WORD_2],
    ['const [x] = part', WORD_2],
    ['[...part]', WORDS_2_3],
    ['part.indexOf(0)', WORD_2],
    ['part.some((x) => x === 0)', WORD_2],
    ['part.map((x) => x)', WORDS_2_3],
    ['part.toSorted()', WORDS_2_3],
    ['String(part)', WORDS_2_3],
    ['Array.from(part)', WORDS_2_3],
    ['Object.values(part)', WORDS_2_3],
    ['w.slice(2, -5)', WORD_2],
    ['w.buffer.slice(8, 12)', WORD_2],
    ['local.set(part)', WORDS_2_3],
    ['new Float64Array(part)', WORDS_2_3],
    ['new Array(part), new Set([part])', []],
    ['w.copyWithin(7, 2, 3)', WORD_2],
    ['data.getInt16(7)', [7, 8]],
    ['data.getBigUint64(8)', WORDS_2_3],
    ['buffer.readUInt32BE(8)', WORD_2],
    ['buffer.readIntLE(7, 2)', [7, 8]],
    ['buffer.readDoubleLE(8)', WORDS_2_3],
    ["buffer.toString('hex', 8, 12)", WORD_2],
    ['buffer.copy(Buffer.alloc(4), 0, 8)', WORD_2],
    ['buffer.subarray(8, 12).equals(Buffer.alloc(4))', WORD_2],
    ['Buffer.concat([buffer.subarray(8, 12)])', WORD_2],
    ['new TextDecoder().decode(u8.subarray(8, 12))', WORD_2],
    ["buffer.indexOf('\\0\\0', 7)", [7, 8]],
    ['buffer.lastIndexOf(1, 4)', [3, 4]],
    ['return w', []],
    ["eval('w[2]')", WORD_2],
    ["new Function('w', 'return w[2]')(w)", WORD_2],
  ])('%s reads %j', async (access, bytes) => {
    expect(await racingBytes(access, 'store')).toEqual(bytes);
  });

  test.each([
    ['w[2] = 0', WORD_2],
    ['w[2]++', WORD_2],
    ['w[2] ||= 1', WORD_2],
    ['w[2] &&= 1', []],
    ['[w[2], w[3]] = [1, 2]', WORDS_2_3],
    ['for (w[2] of [1]);', WORD_2],
    ['w.set([1, 2], 2)', WORDS_2_3],
    ['w.fill(1, 2, 3)', WORD_2],
    ['w.copyWithin(2, 7)', WORD_2],
    ['part.sort()', WORDS_2_3],
    ['data.setFloat32(8, 1)', WORD_2],
    ['buffer[8] = 1', [8]],
    ['buffer.writeBigInt64BE(1n, 8)', WORDS_2_3],
    ['buffer.writeUIntBE(1, 7, 2)', [7, 8]],
    ["buffer.write('éé', 8)", WORD_2],
    ["buffer.write('abcdefgh', 8, 4, 'latin1')", WORD_2],
    ["buffer.fill('ab', 8, 12)", WORD_2],
    ['Buffer.alloc(4).copy(buffer, 8)', WORD_2],
    ["new TextEncoder().encodeInto('abcd', u8.subarray(8))", WORD_2],
  ])('%s writes %j', async (access, bytes) => {
    expect(await racingBytes(access, 'load')).toEqual(bytes);
  });
});

describe('what orders two accesses', () => {
  const verdict = async (first, second, third = '') => {
    const bodies = [first, second, third].map((body) => `async ({ w }) => { ${body} }`);
    const { ok, complete, failure } = await explore(`() => ({ threads: [${bodies}] })`);
    return ok && complete ? 'ordered' : failure.kind;
  };
  const PUBLISH = 'w[1] = 1; Atomics.store(w, 0, 1)';

  test.each([
    ['a load of a store', PUBLISH, 'if (Atomics.load(w, 0)) w[1]++'],
    ['a failed compare-exchange', PUBLISH, 'if (Atomics.compareExchange(w, 0, 7, 8)) w[1]++'],
    ['a chain of updates', PUBLISH, 'if (Atomics.load(w, 0) === 3) w[1]++', 'Atomics.add(w, 0, 2)'],
    [
      'a wake-up',
      'w[1] = 1; Atomics.notify(w, 0)',
      "if (Atomics.wait(w, 0, 0, 1) === 'ok') w[1]++",
    ],
    [
      'an async wake-up',
      'w[1] = 1; Atomics.notify(w, 0)',
      "if ((await Atomics.waitAsync(w, 0, 0, 1).value) === 'ok') w[1]++",
    ],
    ['nothing, if both read', 'w[1]', 'w[1]'],
    [
      'nothing, if both are atomic',
      'Atomics.store(w, 1, 1)',
      'Atomics.store(new Int8Array(w.buffer), 5, 1)',
    ],
  ])('%s does', async (_, ...bodies) => {
    expect(await verdict(...bodies)).toBe('ordered');
  });

  test.each([
    ['a load that may come first', PUBLISH, 'Atomics.load(w, 0); w[1]'],
    [
      'a store before the write',
      'Atomics.store(w, 0, 1); w[1] = 1',
      'if (Atomics.load(w, 0)) w[1]',
    ],
    ['a store after a store', PUBLISH, 'Atomics.store(w, 0, 2); w[1]'],
    [
      'a store that was overwritten',
      PUBLISH,
      'Atomics.wait(w, 2, 0, 2); if (Atomics.load(w, 0) === 2) w[1]',
      'Atomics.wait(w, 2, 0, 1); Atomics.store(w, 0, 2)',
    ],
    ['a load of another size', PUBLISH, 'if (Atomics.load(new Int8Array(w.buffer), 0)) w[1]'],
    [
      'a compare-exchange that wrote nothing',
      'w[1] = 1; Atomics.compareExchange(w, 0, 7, 8)',
      'Atomics.wait(w, 0, 0, 1); Atomics.load(w, 0); w[1]',
    ],
    ['a timeout', 'w[1] = 1', 'Atomics.wait(w, 0, 0, 1000); w[1]'],
    ['an atomic read of a plain write', 'w[1] = 1', 'Atomics.load(w, 1)'],
  ])('%s does not', async (_, ...bodies) => {
    expect(await verdict(...bodies)).toBe('race');
  });

  test('setup comes before every thread, and check after all', async () => {
    const parts = `() => ({
      setup: () => ({ w: words(4).fill(1) }),
      threads: [0, 1].map((own) => ({ w }) => void (w[own] += w[2])),
      check: ({ w }) => w[0] + w[1] === 4,
    })`;
    expect(await explore(parts)).toMatchObject(passed);
  });
});

describe('a race', () => {
  const increments = (allow = {}) => `() => ({
    allow: ${JSON.stringify(allow)},
    threads: [0, 1].map(() => ({ w }) => w[0]++),
  })`;

  test('is not reported if races is false, and the report says so', async () => {
    const report = await explore(increments(), { races: false });
    expect(report).toMatchObject({
      ...passed,
      caveats: [expect.stringContaining('races is false')],
    });
  });

  test.each([[true], [['w']], [['w[0]']], [['state.w']]])(
    'that %j allows is explored',
    async (races) => {
      const report = await explore(increments({ races }));
      expect(report).toMatchObject(passed);
      expect(outcomes(report)).toEqual([
        [0, 0],
        [0, 1],
        [1, 0],
      ]);
    },
  );

  test('on other memory than is allowed is reported', async () => {
    expect((await explore(increments({ races: ['w[1]'] }))).failure.kind).toBe('race');
  });

  test('cannot be allowed on memory that does not exist', async () => {
    await expect(explore(increments({ races: ['v'] }))).rejects.toThrow(
      'names v, but the state has only: w',
    );
  });

  test('is found in a loop that spins on a plain flag', async () => {
    const { failure } = await explore(() => ({
      threads: [
        ({ w }) => {
          while (!w[0]);
        },
        ({ w }) => void (w[0] = 1),
      ],
    }));
    expect(failure.kind).toBe('race');
  });

  test('is found where two parts of a large buffer meet, and only there', async () => {
    const parts = (overlap) => `() => ({
      setup: () => new Int8Array(new SharedArrayBuffer(2 ** 26)),
      threads: [(all) => void all.fill(1, 0, 2 ** 25 + ${overlap}), (all) => void all.fill(2, 2 ** 25)],
    })`;
    expect(await exploreSource.firstRace(parts(0))).toBeUndefined();
    expect((await exploreSource.firstRace(parts(1))).bytes).toMatchObject({
      from: 2 ** 25,
      to: 2 ** 25 + 1,
    });
  });

  test('is found in memory that has grown, and in a clone of a buffer', async () => {
    const { failure } = await explore(() => ({
      setup: () => ({ more: new SharedArrayBuffer(4, { maxByteLength: 2 ** 20 }) }),
      threads: [(x) => x, structuredClone].map((copy) => ({ more }) => {
        more.grow(2 ** 16);
        new Int32Array(copy(more))[9000] = 1;
      }),
    }));
    expect(failure.message).toContain('Data race on more[9000]');
  });
});

test.each([true, false])(
  'a kill falls after any write, with plainAccess %s',
  async (plainAccess) => {
    const parts = () => ({
      allow: { kills: true },
      threads: [
        ({ w }) => {
          w[0] = 1;
          Atomics.store(w, 1, 1);
          w.fill(1, 2, 4);
          new DataView(w.buffer).setInt32(16, 1, true);
          w[5]++;
        },
      ],
      check: ({ w }, _, { killed }) => Promise.reject(`${w.join('')} ${killed.length}`),
    });
    const report = await explore(parts, { plainAccess, ignoresFailure: true });
    expect(outcomes(report, ({ failure }) => /\d+ \d/.exec(failure.message)[0])).toEqual([
      ...['10000000 1', '11000000 1', '11110000 1', '11111000 1', '11111100 0', '11111100 1'],
    ]);
  },
);
