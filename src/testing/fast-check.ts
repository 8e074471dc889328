/* eslint-disable @typescript-eslint/ban-ts-comment -- `@ts-expect-error` would fail where it is installed. */
// fast-check is optional. These comments reach the declarations, which so compile without it.

/** @ts-ignore */
export type FastCheck = Omit<typeof import('fast-check'), 'default'>;

/** @ts-ignore */
export type Arbitrary<T> = import('fast-check').Arbitrary<T>;
