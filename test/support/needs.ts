import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';

/** For `runIf`, when a test needs something of the machine. A test that is skipped must not pass for one that ran. */
export function needs(what, isThere) {
  if (!isThere) process.stderr.write(`\nSKIPPED: tests that need ${what}\n`);
  return isThere;
}

export const isOnPath = (program) =>
  process.env.PATH.split(delimiter).some((directory) => existsSync(join(directory, program)));
