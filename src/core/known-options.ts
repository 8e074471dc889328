/** A word about options that do not exist. They cannot be an error: programs may pass extra keys. */
import { checkObject } from './validate.js';
import { warnOnce } from './warn.js';

/** Every key of `Options`, so that the compiler notices one that is missing. */
export type OptionNames<Options> = Readonly<Record<keyof Options, 1>>;

/** Checks that `options` is an object, and warns of its keys that `owner` does not have. */
export function checkOptions<Options extends object>(
  owner: string,
  options: Options,
  names: OptionNames<NoInfer<Options>>,
): void {
  checkObject('options', options);
  for (const key in options) {
    if ((names[key] as unknown) === 1) continue;
    warnOnce(`${owner} has no option '${key}', and ignores it.`, () =>
      suggest(key, Object.keys(names)),
    );
  }
}

function suggest(key: string, names: string[]): string {
  const distance = (name: string) => editDistance(key.toLowerCase(), name.toLowerCase());
  names.sort((a, b) => distance(a) - distance(b));
  return ` The nearest is '${names[0]}', of: ${names.join(', ')}`;
}

/** Insertions and deletions only, which puts a name close to those that contain it. */
function editDistance(a: string, b: string): number {
  let row = [...Array(b.length + 1).keys()];
  for (let i = 0; i < a.length; i++) {
    const next = [i + 1];
    for (let j = 0; j < b.length; j++)
      next.push(a[i] === b[j] ? row[j] : 1 + Math.min(row[j + 1], next[j]));
    row = next;
  }
  // As a share of both lengths, or a short name would be near to everything.
  return row[b.length] / (a.length + b.length);
}
