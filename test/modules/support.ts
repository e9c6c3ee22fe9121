import { chmodSync, existsSync, readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { execaSync } from 'execa';
import { directoryWith, instructor, withoutProgress } from '../support/command.ts';
import { needs } from '../support/needs.ts';

/** Runs lines to their end, whatever fails. */
export async function session(cwd: string, lines: string[], args: string[] = [], env = {}) {
  const { stdout, stderr, exitCode } = await instructor([...args, '--keep-going', '-e', lines.join('\n')], {
    cwd,
    env,
  });
  return { stdout, stderr: withoutProgress(stderr), exitCode };
}

/** Every file and directory below one, with its time of change. */
export function contentsOf(directory: string): Record<string, number> {
  const names = ['.', ...readdirSync(directory, { recursive: true, encoding: 'utf8' })];
  return Object.fromEntries(names.map((name) => [name, statSync(join(directory, name)).mtimeMs]));
}

export const goSetting = (name: string): string => execaSync('go', ['env', name]).stdout;

/** A `go` on PATH that notes each call, runs some shell and goes on to the real one. */
export function watchedGo(name: string, shell = '') {
  const real = join(goSetting('GOROOT'), 'bin/go');
  const directory = directoryWith(name, {
    go: `#!/bin/sh\necho "$1" >> "$0.log"\n${shell}\nexec '${real}' "$@"\n`,
  });
  chmodSync(join(directory, 'go'), 0o755);
  const log = join(directory, 'go.log');
  return {
    env: { PATH: `${directory}${delimiter}${process.env.PATH}` },
    /** The verbs of the calls since this was last asked. */
    calls(): string[] {
      const verbs = existsSync(log) ? readFileSync(log, 'utf8').trim().split('\n') : [];
      rmSync(log, { force: true });
      return verbs;
    },
  };
}

export const hasCgo = needs('cgo', goSetting('CGO_ENABLED') === '1');
