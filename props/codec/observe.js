/** Everything that can be observed of a graph, identity and key order included, as a flat list. */
export function observe(root, rename = (value) => value) {
  const numbers = new Map();
  const see = (seen) => {
    const value = rename(seen);
    if (typeof value !== 'object' || value === null) return value;
    if (!numbers.has(value)) numbers.set(value, numbers.size);
    return { object: numbers.get(value) };
  };
  const facts = [see(root)];
  for (const value of numbers.keys()) {
    facts.push(Object.getPrototypeOf(value) === globalThis[value.constructor?.name]?.prototype);
    facts.push(
      Object.prototype.toString.call(value),
      Object.getPrototypeOf(value).constructor.name,
    );
    if (ArrayBuffer.isView(value)) {
      facts.push(see(value.buffer), value.byteOffset, value.byteLength);
      continue;
    }
    if (value instanceof ArrayBuffer) facts.push(new Uint8Array(value).join(), value.maxByteLength);
    else if (value instanceof Map) facts.push([...value].map((entry) => entry.map(see)));
    else if (value instanceof Set) facts.push([...value].map(see));
    else if (value instanceof RegExp) facts.push(value.source, value.flags);
    else if (!Object.hasOwn(value, 'valueOf')) facts.push(see(value.valueOf()));
    const keys = Reflect.ownKeys(value);
    for (const key of value instanceof Error ? keys.sort() : keys) {
      facts.push(key, Object.getOwnPropertyDescriptor(value, key).enumerable, see(value[key]));
    }
  }
  return facts;
}
