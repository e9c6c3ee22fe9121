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

export function firstStart() {
  const built = join(scratch, 'go-cache');
  const cold = cpuSeconds(['go', 'build', '-o', join(scratch, 'app'), main], { GOCACHE: built });
  const modes = {
    boot: ['boot', main, '--until', 'main.main', '-e', '1'],
    instructor: [main, '--only', main, '-e', '1'],
    run: ['run', main, '--break', 'main.main', '-e', 'quit'],
  };
  return Object.entries(modes).map(([name, args]) => {
    const [GOCACHE, INSTRUCTOR_CACHE_DIR] = ['go', 'own'].map((kind) => join(scratch, `${name}-${kind}`));
    cpSync(built, GOCACHE, { recursive: true });
    const ours = cpuSeconds([process.execPath, bin, ...args], { GOCACHE, INSTRUCTOR_CACHE_DIR });
    rmSync(GOCACHE, { recursive: true });
    return row(
      `The first \`${name}\` on a machine, after a cold \`go build\` / that build: CPU time`,
      ours,
      cold,
      0.3,
      's',
    );
  });
}
