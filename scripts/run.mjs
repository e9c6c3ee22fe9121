// Runs a TypeScript script, which Node 20 cannot do by itself.
import { spawnSync } from 'node:child_process';
import { basename } from 'node:path';
import { build } from 'esbuild';

const [script, ...args] = process.argv.slice(2);
const outfile = `dist/scripts/${basename(script, '.ts')}.mjs`;
await build({ entryPoints: [script], outfile, bundle: true, packages: 'external', platform: 'node', format: 'esm' });
process.exitCode = spawnSync(process.execPath, [outfile, ...args], { stdio: 'inherit' }).status ?? 1;
