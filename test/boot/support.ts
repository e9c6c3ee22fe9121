import { createServer } from 'node:net';
import { join } from 'node:path';
import { instructor, repository } from '../support/command.ts';

export const fixture = join(repository, 'test/fixtures/boot');

// Stands for the development server: every app here asks for a port that is taken.
const developmentServer = createServer((socket) => socket.end('from the development server'));
await new Promise((resolve) => developmentServer.listen(0, '127.0.0.1', resolve));
developmentServer.unref();
export const PORT = String(developmentServer.address().port);

/** Boots one of the fixture's programs and runs some lines. */
export function boot(program, lines, args = [], env = {}) {
  const code = [lines].flat().flatMap((line) => ['-e', line]);
  return instructor(['boot', `./cmd/${program}`, ...code, ...args], { cwd: fixture, env: { PORT, ...env } });
}

export async function printedBy(...given) {
  const { stdout, stderr, exitCode } = await boot(...given);
  if (exitCode !== 0) throw new Error(`exit status ${exitCode}\n${stderr}`);
  return stdout.split('\n');
}
