import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Failure } from '../../language/diagnostic.ts';
import { readScript } from '../files.ts';

// EDITOR and PAGER are shell commands by convention. The text and file name are never parsed by the shell.

/** Shows text in the user's pager, and returns false if there is none. */
export function showInPager(text: string): boolean {
  const pager = process.env.PAGER ?? 'less';
  if (pager === '') return false;
  const env = { LESS: '-RFX', ...process.env };
  const { status } = spawnSync('/bin/sh', ['-c', pager], {
    input: `${text}\n`,
    stdio: ['pipe', 'inherit', 'ignore'],
    env,
  });
  return status !== 126 && status !== 127;
}

export function editInEditor(text: string): string {
  const editor = process.env.VISUAL || process.env.EDITOR || 'vi';
  const directory = mkdtempSync(join(tmpdir(), 'instructor-'));
  try {
    const file = join(directory, 'entry.go');
    writeFileSync(file, text && `${text}\n`);
    const { status } = spawnSync('/bin/sh', ['-c', `${editor} "$1"`, 'sh', file], { stdio: 'inherit' });
    if (status !== 0) throw new Failure(`${editor} failed, so nothing was run`, 'VISUAL or EDITOR chooses the editor');
    return readScript(file).join('\n');
  } finally {
    rmSync(directory, { recursive: true, force: true });
  }
}
