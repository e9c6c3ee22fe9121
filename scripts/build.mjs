// Bundles the command into one file, which starts several times faster than node_modules does, and the API
// into another.
import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { promisify } from 'node:util';
import { setFlagsFromString } from 'node:v8';
import { Script } from 'node:vm';
import { build } from 'esbuild';

async function bundle(entry, options) {
  const { outputFiles } = await build({
    entryPoints: [entry],
    write: false,
    bundle: true,
    platform: 'node',
    target: 'node20',
    minifyWhitespace: true,
    minifySyntax: true,
    lineLimit: 200,
    define: { 'import.meta.dirname': '__dirname' },
    logLevel: 'warning',
    ...options,
  });
  return outputFiles[0].text;
}

/** V8 would otherwise leave each function uncompiled until it is called. */
function bytecodeOf(source) {
  setFlagsFromString('--no-lazy');
  const script = new Script(source);
  setFlagsFromString('--lazy');
  return script.createCachedData();
}

function writeWhole(file, content, mode) {
  const unfinished = `${file}.${process.pid}.tmp`;
  writeFileSync(unfinished, content, { mode });
  renameSync(unfinished, file);
}

// The CommonJS libraries in the API's bundle need a require, and Node before 20.11 has no import.meta.dirname.
const moduleBanner = `import { createRequire as __createRequire } from 'node:module';
import { fileURLToPath as __fileURLToPath } from 'node:url';
const require = __createRequire(import.meta.url);
const __dirname = __fileURLToPath(new URL('.', import.meta.url));`;

const [command, api] = await Promise.all([
  bundle('src/cli/main.ts', {
    format: 'cjs',
    banner: { js: '(function (require, __dirname, __filename) {' },
    footer: { js: '})' },
    supported: { 'dynamic-import': false }, // a Script has no import()
  }),
  bundle('src/api/index.ts', { format: 'esm', banner: { js: moduleBanner } }),
  promisify(execFile)('node_modules/.bin/tsc', ['--project', 'tsconfig.api.json']),
]);

const digest = createHash('sha256').update(command).digest('hex').slice(0, 24);
mkdirSync('dist', { recursive: true });
writeWhole('dist/api.js', api);
writeWhole('dist/command.js', command);
writeWhole('dist/command.bytecode', bytecodeOf(command));
writeWhole('dist/instructor.cjs', readFileSync('scripts/launcher.cjs', 'utf8').replace('{{digest}}', digest), 0o755);
