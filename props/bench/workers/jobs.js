export const increment = (value) => value + 1;
export default increment;

/** A fixed amount of arithmetic. */
export function work(rounds) {
  let state = 1;
  for (let i = 0; i < rounds; i++)
    state = (Math.imul(state, 1_103_515_245) + 12_345) ^ (state >>> 7);
  return state;
}

export function hold({ mutex, held }) {
  mutex.lockSync();
  held.countDown();
  for (;;);
}

export function block({ mutex, signal }) {
  try {
    mutex.lockSync({ signal });
  } catch (error) {
    return { name: error.name, at: process.hrtime.bigint() };
  }
}
