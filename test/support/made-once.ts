import { createHash } from 'node:crypto';
import { chmodSync, existsSync, mkdirSync, mkdtempSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { scratch } from './command.ts';

/** A directory that is slow to fill, and that tests only read. It is kept between runs until `key` changes. */
export async function madeOnce(name, key, fill) {
  const id = createHash('sha256').update(JSON.stringify(key)).digest('hex').slice(0, 8);
  const directory = join(scratch, 'made-once', `${name}-${id}`);
  if (existsSync(directory)) return directory;
  mkdirSync(join(directory, '..'), { recursive: true });
  chmodSync(scratch, 0o755); // a console may have made it first, as the private parent of its cache
  const unfinished = mkdtempSync(`${directory}-`);
  chmodSync(unfinished, 0o777); // a database server may run as another user
  try {
    await fill(unfinished);
    renameSync(unfinished, directory);
  } catch (error) {
    rmSync(unfinished, { recursive: true, force: true });
    if (!existsSync(directory)) throw error; // otherwise another test file was first
  }
  return directory;
}
