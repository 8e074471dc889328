// ESLint rule: a folder of src/ imports from lower levels, or from its own level without a cycle,
// and only testing/ imports more than types from Node's modules.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative, resolve, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import ts from 'typescript';

const SRC = fileURLToPath(new URL('../src', import.meta.url));
const LEVELS = [
  ['core', 'platform', 'scope', 'hash'],
  ['stop', 'sync', 'codec'],
  ['memory', 'transport'],
  ['queue', 'container', 'thread'],
  ['pool'],
  ['shutdown', 'testing'],
  ['.'], // the entry points
];

function folderOf(file) {
  const parts = relative(SRC, file).split(sep);
  return parts.length > 1 ? parts[0] : '.';
}

const levelOf = (folder) => LEVELS.findIndex((folders) => folders.includes(folder));
const targetOf = (file, specifier) => resolve(dirname(file), specifier.replace(/\.js$/, '.ts'));

const imports = new Map();
function importsOf(file) {
  if (!imports.has(file)) {
    const text = existsSync(file) ? readFileSync(file, 'utf8') : '';
    const names = ts.preProcessFile(text).importedFiles.map((found) => found.fileName);
    const local = names.filter((name) => name.startsWith('.'));
    imports.set(
      file,
      local.map((name) => targetOf(file, name)),
    );
  }
  return imports.get(file);
}

function foldersImportedBy(folder) {
  const files = readdirSync(join(SRC, folder), { recursive: true });
  const sources = files.filter((name) => name.endsWith('.ts'));
  return sources.flatMap((name) => importsOf(join(SRC, folder, name))).map(folderOf);
}

function reaches(start, goal, next) {
  const seen = new Set([start]);
  for (const node of seen) for (const other of next(node)) seen.add(other);
  return seen.has(goal);
}

function fault(file, specifier, typeOnly) {
  const from = folderOf(file);
  if (levelOf(from) < 0) return `src/${from}/ has no level`;
  if (specifier.startsWith('node:')) {
    if (from === 'testing' || typeOnly) return undefined;
    return `importing ${specifier} breaks browser builds: use builtin() inside src/platform/`;
  }
  if (!specifier.startsWith('.')) return undefined;
  const target = targetOf(file, specifier);
  const to = folderOf(target);
  if (levelOf(to) > levelOf(from)) return `${from}/ may not import ${to}/, a higher level`;
  if (reaches(target, file, importsOf)) return `${specifier} imports this file: a cycle`;
  if (to !== from && levelOf(to) === levelOf(from) && reaches(to, from, foldersImportedBy)) {
    return `${to}/ imports ${from}/: a cycle`;
  }
  return undefined;
}

export default {
  meta: { type: 'problem', schema: [] },
  create(context) {
    const check = (node) => {
      if (typeof node.source?.value !== 'string') return;
      const message = fault(context.filename, node.source.value, node.importKind === 'type');
      if (message) context.report({ node, message });
    };
    return {
      ImportDeclaration: check,
      ImportExpression: check,
      ExportAllDeclaration: check,
      ExportNamedDeclaration: check,
    };
  },
};
