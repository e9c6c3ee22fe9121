import { createHash } from 'node:crypto';
import { mkdirSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { execa } from 'execa';

export const repository = join(import.meta.dirname, '../..');
export const bin = join(repository, 'dist/instructor.cjs');
export const fixtureApp = join(repository, 'test/fixtures/app');
export const shop = join(repository, 'examples/shop');

// The same paths on every run, because Go's build cache goes by path.
const checkout = createHash('sha256').update(repository).digest('hex').slice(0, 8);
export const scratch = join(realpathSync(tmpdir()), `instructor-tests-${checkout}`);

/** A limit that only ends a test that hangs. Any test may be the first to compile the standard library, or SQLite. */
export const hangLimitMs = Number(process.env.HANG_LIMIT_MS ?? 900_000);

export const environment = {
  INSTRUCTOR_CACHE_DIR: join(scratch, 'cache'),
  INSTRUCTOR_CACHE_SIZE: '8GiB', // more than a whole run needs, so that the next finds every build
  XDG_STATE_HOME: join(scratch, 'state'),
  NODE_EXTRA_CA_CERTS: undefined,
  NO_COLOR: undefined,
  TZ: 'UTC',
};

/** Starts the built command. Awaiting the result gives its output and status, whatever that is. */
export function instructor(args, options = {}) {
  return execa(process.execPath, [bin, ...args], {
    cwd: fixtureApp,
    reject: false,
    ...('stdin' in options ? {} : { input: '' }),
    ...options,
    env: { ...environment, ...options.env },
  });
}

/** Slow work prints a line, and what is slow depends on the machine. */
export const withoutProgress = (text) => text.replace(/^(build|start|compil|load|wait|loop)ing\b.*…(\n|$)/gm, '');

/** Runs code that must succeed, and returns what it printed. */
export async function evaluate(cwd, code, args = [], options = {}) {
  const { stdout, stderr, exitCode } = await instructor([...args, '-e', code], { cwd, ...options });
  if (exitCode !== 0) throw new Error(`exit status ${exitCode}\n${stderr}`);
  return stdout;
}

export function writeFiles(directory, files) {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(directory, name)), { recursive: true });
    writeFileSync(join(directory, name), content);
  }
}

/** A directory outside the repository that holds only these files. Each test uses a name of its own. */
export function directoryWith(name, files = {}) {
  const directory = join(scratch, 'modules', name);
  rmSync(directory, { recursive: true, force: true });
  mkdirSync(directory, { recursive: true });
  writeFiles(directory, files);
  return directory;
}

export function moduleWith(name, files) {
  return directoryWith(name, { 'go.mod': 'module example.com/m\n\ngo 1.22\n', ...files });
}

export function isAlive(pid) {
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}
