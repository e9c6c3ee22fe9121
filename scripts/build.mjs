// Bundles the command into one file, which starts several times faster than node_modules does, and the API
// into another.
import { execFile, spawnSync } from 'node:child_process';
import { mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { promisify } from 'node:util';
import { bundle, bundleCommand, bundledFiles, digestOfBuildCode } from './bundle.mjs';
import { thirdPartyNotices } from './notices.mjs';
import { vsix } from './vsix.mjs';

function writeAtomically(file, content, mode) {
  const temporary = `${file}.${process.pid}.tmp`;
  writeFileSync(temporary, content, { mode });
  renameSync(temporary, file);
}

// The CommonJS libraries in the API's bundle need a require, and Node before 20.11 has no import.meta.dirname.
const moduleBanner = `import { createRequire as __createRequire } from 'node:module';
import { fileURLToPath as __fileURLToPath } from 'node:url';
const require = __createRequire(import.meta.url);
const __dirname = __fileURLToPath(new URL('.', import.meta.url));`;

const [{ code: command, libraries }, api, digest] = await Promise.all([
  bundleCommand('src/cli/main.ts', {
    banner: { js: '(function (require, __dirname, __filename) {' },
    footer: { js: '})' },
  }),
  bundle('src/api/index.ts', { format: 'esm', banner: { js: moduleBanner } }),
  digestOfBuildCode(),
  promisify(execFile)('node_modules/.bin/tsc', ['--project', 'tsconfig.api.json']),
]);

mkdirSync('dist/lib', { recursive: true });
writeAtomically('dist/api.js', api);
for (const [file, text] of Object.entries(libraries)) writeAtomically(file, text);
writeAtomically('dist/THIRD_PARTY_NOTICES.txt', thirdPartyNotices(bundledFiles));
writeAtomically('dist/instructor.vsix', vsix());
writeAtomically('dist/command.js', command);
await promisify(execFile)(process.execPath, ['scripts/warm-up.cjs']);
// Without the `--`, Node would take our --env-file for its own. BusyBox has no `env -S`, so there the second line, which is
// both sh and JavaScript, passes it. That is only a fallback, since some shells drop variables with names such as app.port.
const envSplitsWords = spawnSync('/usr/bin/env', ['-S', 'true --']).status === 0;
const shebang = envSplitsWords ? '#!/usr/bin/env -S node --\n' : `#!/bin/sh\n':' //; exec node -- "$0" "$@"\n`;
writeAtomically(
  'dist/instructor.cjs',
  shebang + readFileSync('scripts/launcher.cjs', 'utf8').replace('{{digest}}', digest),
  0o755,
);
