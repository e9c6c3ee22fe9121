// Bundles the command into one file, which starts several times faster than node_modules does, and the API
// into another.
import { execFile } from 'node:child_process';
import { chmodSync, renameSync } from 'node:fs';
import { promisify } from 'node:util';
import { build } from 'esbuild';

async function bundle(entry, file, options) {
  const unfinished = `${file}.${process.pid}.tmp`;
  await build({
    entryPoints: [entry],
    outfile: unfinished,
    bundle: true,
    platform: 'node',
    target: 'node20',
    minifyWhitespace: true,
    minifySyntax: true,
    lineLimit: 200,
    logLevel: 'warning',
    ...options,
  });
  renameSync(unfinished, file);
}

// The CommonJS libraries in the API's bundle need a require, and Node before 20.11 has no import.meta.dirname.
const moduleBanner = `import { createRequire as __createRequire } from 'node:module';
import { fileURLToPath as __fileURLToPath } from 'node:url';
const require = __createRequire(import.meta.url);
const __dirname = __fileURLToPath(new URL('.', import.meta.url));`;

const define = { 'import.meta.dirname': '__dirname' };
await Promise.all([
  bundle('src/cli/main.ts', 'dist/instructor.cjs', { format: 'cjs', define, banner: { js: '#!/usr/bin/env node' } }),
  bundle('src/api/index.ts', 'dist/api.js', { format: 'esm', define, banner: { js: moduleBanner } }),
  promisify(execFile)('node_modules/.bin/tsc', ['--project', 'tsconfig.api.json']),
]);
chmodSync('dist/instructor.cjs', 0o755);
