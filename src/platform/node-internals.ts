/**
 * A member that Node keeps under a private symbol. Each use saves a blocked thread from needing its
 * event loop, and the caller falls back on the event loop if a later Node has no such member.
 */
export function internalMember(object: object, name: string): unknown {
  for (let link: unknown = object; link; link = Object.getPrototypeOf(link)) {
    const key = Object.getOwnPropertySymbols(link).find(({ description }) => description === name);
    if (key) return Reflect.get(object, key);
  }
  return undefined;
}
