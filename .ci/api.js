// Compares the built declarations with the reports in docs/api/. With --update, rewrites those.
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));
const fromTools = createRequire(join(root, 'props/runtimes/package.json'));
const { Extractor, ExtractorConfig } = fromTools('@microsoft/api-extractor');

const packageJsonFullPath = join(root, 'package.json');
const { name, exports } = JSON.parse(readFileSync(packageJsonFullPath, 'utf8'));
const update = process.argv.includes('--update');
const scratch = mkdtempSync(join(tmpdir(), 'latchwork-api-'));

function configFor(subpath, types) {
  const configObject = {
    projectFolder: root,
    mainEntryPointFilePath: join(root, types),
    compiler: { tsconfigFilePath: join(root, 'tsconfig.json') },
    newlineKind: 'lf',
    apiReport: {
      enabled: true,
      reportFileName: subpath.replace('.', name).replace('/', '-'),
      reportFolder: join(root, 'docs/api'),
      reportTempFolder: scratch,
      // A type that is not exported, but that an export mentions, can break a user too.
      includeForgottenExports: true,
    },
    // Comments are TypeDoc's to check.
    messages: {
      compilerMessageReporting: { default: { logLevel: 'error' } },
      extractorMessageReporting: { default: { logLevel: 'none' } },
      tsdocMessageReporting: { default: { logLevel: 'none' } },
    },
  };
  return ExtractorConfig.prepare({ configObject, packageJsonFullPath });
}

for (const [subpath, { types }] of Object.entries(exports)) {
  if (!types) continue;
  const { succeeded } = Extractor.invoke(configFor(subpath, types), {
    localBuild: update,
    printApiReportDiff: !update,
    messageCallback(message) {
      if (message.logLevel === 'info' || message.messageId.startsWith('console-api-report-not')) {
        message.handled = true;
      }
    },
  });
  if (succeeded) continue;
  console.error(
    `The API of "${subpath}" differs from its report. If that is meant: npm run api:update`,
  );
  process.exitCode = 1;
}
rmSync(scratch, { recursive: true });
