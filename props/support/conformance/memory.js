// From a snapshot of shared memory to the model's variables.
import { fromPlain, show } from '../../../models/runner/tla/values.js';

/** The view named `name`, or the only one under that path. */
function findView(views, name) {
  const exact = views.find((view) => view.name === name);
  const under = views.filter((view) => view.name.startsWith(`${name}.`));
  if (exact || under.length === 1) return exact ?? under[0];
  throw new Error(`"${name}" is not one of ${views.map((view) => view.name).join(', ')}`);
}

/** Runs a component's mapping. Gives pairs of a variable and its TLA+ value, or nothing. */
export function memoryOf(mapping, views, buffers, context) {
  const view = (name, Type = Int32Array) => {
    const { buffer, byteOffset, byteLength, type } = findView(views, name);
    const bytes = buffers[buffer].buffer;
    // A whole buffer may have grown since the state was set up.
    const rest = bytes.byteLength - byteOffset;
    const length = type.endsWith('Buffer') ? rest : Math.min(byteLength, rest);
    return new Type(bytes, byteOffset, Math.floor(length / Type.BYTES_PER_ELEMENT));
  };
  const variables = mapping(view, context);
  return variables && Object.entries(variables).map(([name, value]) => [name, fromPlain(value)]);
}

export const showMemory = (memory) =>
  memory.map(([name, value]) => `${name} = ${show(value)}`).join(', ');
