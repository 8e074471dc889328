// The lines of src/ that carry a comment `// step: Action`, and which model each speaks of.
import { posix } from 'node:path';
import { filesUnder, read } from '../files.js';

const files = filesUnder('src', '.ts')
  .filter((path) => !path.startsWith('src/testing/'))
  .map((path) => {
    const text = read(path);
    const marks = text.split('\n').flatMap((line, index) => {
      const names = /\/\/ step: (\w+(?: \| \w+)*)/.exec(line)?.[1].split(' | ');
      return names ? [{ path, text, line: index + 1, names }] : [];
    });
    return { path, text, marks, area: path.split('/')[1] };
  });

/** A file is a model's if either names the other, or if it has the component's name. */
function belongsTo({ path, text }, { component, inlined }) {
  const name = posix.basename(path);
  const mention = new RegExp(`(?<![\\w-])${name.replace('.', '\\.')}`);
  return (
    name === `${component}.ts` ||
    text.includes(`\`models/${component}/`) ||
    (text.includes('`models/wait/') && inlined.some((module) => module.name === 'Wait')) ||
    inlined.some((module) => mention.test(module.text))
  );
}

/** Returns a function that gives an action's lines. `all` has a configuration of each model. */
export function stepFinder(configuration, all) {
  const own = files.filter((file) => belongsTo(file, configuration));
  // Models that build on a lock share the files that take it, which are no model's own.
  const common = files.filter(
    (file) =>
      own.some(({ area }) => area === file.area) && !all.some((other) => belongsTo(file, other)),
  );
  return (action) => {
    const marksIn = (some) =>
      some.flatMap(({ marks }) => marks).filter(({ names }) => names.includes(action));
    const marks = marksIn(own);
    return marks.some(({ names }) => names.length === 1) ? marks : [...marksIn(common), ...marks];
  };
}
