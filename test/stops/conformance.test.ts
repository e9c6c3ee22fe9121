// Go's own test programs, fully instrumented. `CONFORMANCE_RUNS=all` runs every one.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { execaSync } from 'execa';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { directoryWith, instructor, withoutProgress } from '../support/command.ts';
import { needs } from '../support/needs.ts';

const root = join(execaSync('go', ['env', 'GOROOT']).stdout, 'test');
const read = (file) => (existsSync(join(root, file)) ? readFileSync(join(root, file), 'utf8') : '');

/** Those with a build constraint are for some other system, or need a flag. */
const programs = (existsSync(root) ? readdirSync(root, { recursive: true }).sort() : []).filter(
  (file) => file.endsWith('.go') && !file.includes('.dir/') && /^\/\/ run\n(?![\s\S]*\n\/\/go:build)/.test(read(file)),
);
const runsAll = process.env.CONFORMANCE_RUNS === 'all';
const sample = () =>
  fc.sample(fc.shuffledSubarray(programs, { minLength: 16, maxLength: 16 }), { seed: 1, numRuns: 1 })[0];

describe.runIf(needs('GOROOT/test', programs.length > 0)).concurrent('prints what Go expects', () => {
  test.each(runsAll || programs.length === 0 ? programs : sample())('%s', async (file) => {
    const cwd = directoryWith(`conformance/${file}`, { [basename(file)]: read(file) });
    // With --json the program's two streams are one, as they are in Go's own harness.
    const { stderr, exitCode } = await instructor(['run', '--all', '--json', basename(file)], {
      cwd,
      timeout: runsAll ? 30_000 : undefined,
    });
    expect(withoutProgress(stderr).trim()).toBe(read(file.replace(/\.go$/, '.out')).trim());
    expect(exitCode).toBe(0);
  });
});
