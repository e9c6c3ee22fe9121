// Bundles the command into one file, which starts several times faster than node_modules does.
import { chmodSync, renameSync } from 'node:fs';
import { build } from 'esbuild';

const command = 'dist/instructor.cjs';
const unfinished = `${command}.${process.pid}.tmp`;

await build({
  entryPoints: ['src/cli/main.ts'],
  outfile: unfinished,
  bundle: true,
  platform: 'node',
  target: 'node20',
  format: 'cjs',
  minifyWhitespace: true,
  minifySyntax: true,
  lineLimit: 200,
  banner: { js: '#!/usr/bin/env node' },
  define: { 'import.meta.dirname': '__dirname' },
  logLevel: 'warning',
});
chmodSync(unfinished, 0o755);
renameSync(unfinished, command);
