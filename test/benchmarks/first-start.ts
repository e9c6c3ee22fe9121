// FIRST_START_APP="DIRECTORY ./cmd/api" measures another app. Its init functions run, and its main does not.
import { cpSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { bin, row, run, scratch } from './measure.ts';

const [cwd, main] = (process.env.FIRST_START_APP ?? 'test/fixtures/sql ./cmd/api').split(' ');

/** Of a command and all that it starts. */
function cpuSeconds(command, env) {
  const options = { cwd, env: { ...process.env, ...env } };
  const { stderr } = run('bash', ['-c', 'TIMEFORMAT="%U %S"; time "$@"', 'bash', ...command], options);
  const [user, system] = stderr.trim().split('\n').at(-1).split(' ').map(Number);
  return user + system;
}

/** The cold build's CPU time, and a way to time a first start after it. */
function afterColdBuild() {
  const built = join(scratch, 'go-cache');
  const cold = cpuSeconds(['go', 'build', '-o', join(scratch, 'app'), main], { GOCACHE: built });
  const timeOf = (args) => {
    const [GOCACHE, INSTRUCTOR_CACHE_DIR] = ['go', 'own'].map((kind) => join(scratch, `first-${kind}`));
    cpSync(built, GOCACHE, { recursive: true });
    const seconds = cpuSeconds([process.execPath, bin, ...args], { GOCACHE, INSTRUCTOR_CACHE_DIR });
    for (const cache of [GOCACHE, INSTRUCTOR_CACHE_DIR]) rmSync(cache, { recursive: true });
    return seconds;
  };
  return { cold, timeOf };
}

export function firstStart() {
  const { cold, timeOf } = afterColdBuild();
  const modes = {
    boot: ['boot', main, '--until', 'main.main', '-e', '1'],
    instructor: [main, '--only', main, '-e', '1'],
    run: ['run', main, '--break', 'main.main', '-e', 'quit'],
  };
  const rows = Object.entries(modes).map(([name, args]) =>
    row(
      `The first \`${name}\` on a machine, after a cold \`go build\` / that build: CPU time`,
      timeOf(args),
      cold,
      0.3,
      's',
    ),
  );
  // A build has hooks only if it can stop, and test is the one way to make either kind without running main.
  const test = ['test', main, '-run=^$'];
  const [hooks, none] = [timeOf([...test, '--break', 'main.main']), timeOf(test)];
  return [...rows, row('The first start with hooks / without: CPU time', hooks, none, 1.15, 's')];
}
