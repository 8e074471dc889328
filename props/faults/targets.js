// Which component each source file belongs to, and which tests should notice a fault in it.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { components, readModules, ROOT } from '../../models/runner/configurations.js';
import { sourcesOf } from '../../models/runner/source.js';
import { faultsIn } from './find.js';

/** The folders and files of src/ that are tested through other folders. */
const TESTED_BY = {
  core: ['stop', 'core', 'sync', 'thread'],
  platform: ['thread', 'pool'],
  'sync/protocols/event-count': ['queue', 'pool'],
};

const read = (path) => readFileSync(join(ROOT, path), 'utf8');

function filesIn(folder, suffix) {
  const names = existsSync(join(ROOT, folder))
    ? readdirSync(join(ROOT, folder), { recursive: true })
    : [];
  const paths = names.map((name) => `${folder}/${name.replaceAll('\\', '/')}`);
  return paths.filter((path) => path.endsWith(suffix)).sort();
}

/**
 * The likeliest to fail come first: a test that names the source file, then the component's own
 * tests, and among equals the explored ones.
 */
function testsOf(path, owners) {
  const [file, folder, stem] = [path.slice(4, -3), path.split('/')[1], basename(path, '.ts')];
  const isOwn = (test) =>
    [...owners, stem].some(
      (name) => basename(test).startsWith(`${name}.`) || read(test).includes(`component: '${name}`),
    );
  const closeness = (test) => (read(test).includes(`${file}.`) ? 0 : isOwn(test) ? 1 : 2);
  const rank = (test) => 2 * closeness(test) + (basename(test).includes('explore.') ? 0 : 1);
  const tests = (TESTED_BY[file] ?? TESTED_BY[folder] ?? [folder]).flatMap((name) =>
    filesIn(`props/${name}`, '.test.js'),
  );
  return tests.sort((a, b) => rank(a) - rank(b));
}

/** The suites that are named after `owners`, in a file that checks several components. */
export function suitesOf(file, owners) {
  const declared = [...read(file).matchAll(/check(?:Component|Blocks)\(\s*'(\w+)'/g)].map(
    ([, title]) => title,
  );
  const titles = declared.filter((title) =>
    owners.some((name) => name.replaceAll('-', '') === title.toLowerCase()),
  );
  return titles.length > 0 && titles.length < declared.length ? { file, titles } : undefined;
}

const KILLS_AT_EVERY_WRITE = {
  pool: 'props/pool/store.test.js',
  container: 'props/container/threads.test.js',
};

/** Only a kill in the middle of a transaction can show a fault in the undo log. */
export function testsOfKind({ kind }, { path, tests }) {
  if (!kind.includes('undo')) return undefined;
  const file = KILLS_AT_EVERY_WRITE[path.split('/')[1]];
  return { tests: [file, ...tests.filter((test) => test !== file)], likeliest: undefined };
}

const modules = readModules();
const modelled = components();

/** The component of a file's own name, and each whose model names the file or its folder. */
export function componentsOf(path) {
  const names = (module) => sourcesOf(module).some((source) => path.startsWith(source));
  return modelled.filter(
    (name) =>
      name === basename(path, '.ts') || modules.some((one) => one.folder === name && names(one)),
  );
}

/** Every file of the library that can take a fault. */
export function targets() {
  const paths = filesIn('src', '.ts').filter((path) => !path.startsWith('src/testing/'));
  return paths.flatMap((path) => {
    const faults = faultsIn(path, read(path));
    if (faults.length === 0) return [];
    const owners = componentsOf(path);
    const tests = testsOf(path, owners);
    const likeliest = suitesOf(tests[0], owners);
    return [{ path, names: [...owners, path.split('/')[1]], faults, tests, likeliest }];
  });
}
