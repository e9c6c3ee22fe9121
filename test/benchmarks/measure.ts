import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';

// Benchmarks are bundled and then run from the repository's root.
export const bin = resolve('dist/instructor.cjs');
export const scratch = mkdtempSync(join(tmpdir(), 'instructor-bench-'));
process.on('exit', () => rmSync(scratch, { recursive: true, force: true }));

// NODE_EXTRA_CA_CERTS triples Node's start, ours and the peer's alike, which would flatter us.
delete process.env.NODE_EXTRA_CA_CERTS;
Object.assign(process.env, {
  INSTRUCTOR_CACHE_DIR: join(scratch, 'cache'),
  XDG_STATE_HOME: scratch,
  SHOP_DB: join(scratch, 'shop.db'),
});

/** Runs a command that must succeed, and must print something that matches `prints`. */
export function run(file, args, { prints = /^/, ...options } = {}) {
  const start = performance.now();
  const { status, stdout, stderr } = spawnSync(file, args, { encoding: 'utf8', maxBuffer: 1 << 30, ...options });
  const ms = performance.now() - start;
  if (status !== 0 || !prints.test(stdout))
    throw new Error(`${file} ${args.join(' ')}: ${stdout?.slice(-500)}${stderr}`);
  return { ms, stdout, stderr };
}

export const instructor = (args, options) => run(process.execPath, [bin, ...args], options);

export const median = (numbers) => numbers.toSorted((a, b) => a - b)[numbers.length >> 1];

/** The median of each measure. They take turns, after a round that is thrown away, so that noise hits all alike. */
export async function medians(rounds, measures) {
  const samples = Object.fromEntries(Object.keys(measures).map((name) => [name, []]));
  for (let round = 0; round <= rounds; round++) {
    for (const [name, measure] of Object.entries(measures)) samples[name].push(await measure());
  }
  return Object.fromEntries(Object.entries(samples).map(([name, all]) => [name, median(all.slice(1))]));
}

/** `target` is the highest ratio that is good enough, if there is one. */
export const row = (work, ours, peer, target, unit = 'ms') => ({ work, ours, peer, target, unit });

export function moduleWith(name, files) {
  const root = join(scratch, name);
  for (const [file, text] of Object.entries({ 'go.mod': `module example.com/${name}\n\ngo 1.22\n`, ...files })) {
    mkdirSync(dirname(join(root, file)), { recursive: true });
    writeFileSync(join(root, file), text);
  }
  return root;
}

/** A peer's command, installed with Go the first time. */
export function peer(name, module) {
  const directory = resolve('node_modules/.cache', module.split('@')[1]);
  if (!existsSync(join(directory, name)))
    run('go', ['install', module], { cwd: scratch, env: { ...process.env, GOBIN: directory } });
  return join(directory, name);
}
