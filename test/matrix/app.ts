import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { bin, directoryWith, environment, repository, withoutProgress } from '../support/command.ts';

/** A copy of the fixture for one target, and the command as it is installed: by its #! line, with the Node on PATH. */
export function appFor(name, env) {
  const cwd = directoryWith(`matrix-${name}`);
  cpSync(join(repository, 'test/fixtures/matrix'), cwd, { recursive: true });
  const options = { cwd, env: { ...environment, ...env } };
  const run = async (...args) => {
    const result = await execa(bin, args, { ...options, input: '', reject: false });
    return { ...result, stderr: withoutProgress(result.stderr) };
  };
  return { cwd, options, run };
}

export const lines = (...code) => code.flatMap((line) => ['-e', line]);

/** A statement that edits a file, as the user's editor would. */
export const saving = (file, from, to) =>
  `_ = os.WriteFile("${file}", bytes.Replace(os.ReadFile("${file}"), []byte(${JSON.stringify(from)}), []byte(${JSON.stringify(to)}), 1), 0o600)`;
