let count = 0;

/** Another instance of the built library, with all its internals, which has cached nothing yet. */
export function freshLibrary() {
  const url = new URL(`../../dist/latchwork.library.js?instance=${++count}`, import.meta.url);
  return import(url.href);
}
