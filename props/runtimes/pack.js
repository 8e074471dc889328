// Runs once, before the tests: packs the library and installs it outside the checkout.
import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { ROOT, USER_ENV } from './tools.js';

const npm = (cwd, ...args) => execFileSync('npm', args, { cwd, env: USER_ENV, encoding: 'utf8' });

export default function setup({ provide }) {
  const dir = mkdtempSync(join(tmpdir(), 'latchwork-package-'));
  // The script that starts the tests has built it.
  const packed = npm(ROOT, 'pack', '--ignore-scripts', '--silent', '--pack-destination', dir);
  const [tarball, app] = [join(dir, packed.trim()), join(dir, 'app')];
  mkdirSync(app);
  cpSync(fileURLToPath(new URL('fixtures', import.meta.url)), app, { recursive: true });
  writeFileSync(join(app, 'package.json'), '{ "type": "module" }');
  npm(app, 'install', '--no-audit', '--no-fund', tarball);
  for (const name of ['piscina', 'fast-check']) {
    symlinkSync(join(ROOT, 'node_modules', name), join(app, 'node_modules', name));
  }
  provide('tarball', tarball);
  provide('app', app);
  return () => rmSync(dir, { recursive: true });
}
