// Where a development server's sockets are, and how a console finds them.
import { lstatSync, mkdirSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Failure } from '../language/diagnostic.ts';
import { digest } from '../toolchain/cache.ts';

/**
 * Only its owner can enter this directory, which is what keeps other users out. It is in /tmp if that can be written,
 * since an agent's TMPDIR may differ from the terminal's, and a socket's path must be short.
 */
function privateDirectory(): string {
  const uid = process.getuid?.();
  let problem = '';
  for (const parent of ['/tmp', tmpdir()]) {
    const directory = join(parent, `instructor-dev-${uid}`);
    try {
      mkdirSync(directory, { recursive: true, mode: 0o700 });
      const stats = lstatSync(directory);
      if (stats.isDirectory() && stats.uid === uid && (stats.mode & 0o077) === 0) return directory;
      problem ||= `${directory} is not a directory that only you can enter`;
    } catch (error) {
      problem ||= (error as Error).message;
    }
  }
  throw new Failure(`there is no place for the development server's sockets: ${problem}`, 'TMPDIR chooses another');
}

const prefixFor = (root: string): string => `${digest(root).slice(0, 12)}-`;

/** The server listens on the first. The app listens on the second, for the sessions of the consoles that join. */
const serverSuffix = '.server';

/** The paths of this process's sockets. The files are removed when it exits. */
export function ownSockets(root: string): { server: string; app: string; pair: string } {
  const stem = join(privateDirectory(), `${prefixFor(root)}${process.pid}`);
  const paths = { server: stem + serverSuffix, app: `${stem}.app`, pair: `${stem}.pair` };
  removeSockets(paths.server);
  process.on('exit', () => removeSockets(paths.server));
  return paths;
}

/** Takes the path of a server's socket. */
export function removeSockets(server: string): void {
  for (const suffix of [serverSuffix, '.app', '.pair']) rmSync(server.replace(/\.\w+$/, suffix), { force: true });
}

/** The sockets of the module's servers. A server that was killed has left its socket behind. */
export function serverSockets(root: string): string[] {
  const directory = privateDirectory();
  return readdirSync(directory)
    .filter((name) => name.startsWith(prefixFor(root)) && name.endsWith(serverSuffix))
    .map((name) => join(directory, name));
}
