import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { execaSync } from 'execa';
import { Failure } from '../../language/diagnostic.ts';
import { readScript } from '../files.ts';

// EDITOR and PAGER are shell commands by convention. The text and file name are never parsed by the shell.

/** Shows text in the user's pager, and returns false if there is none. */
export function showInPager(text: string): boolean {
  const pager = process.env.PAGER ?? 'less';
  if (pager === '') return false;
  const env = { LESS: process.env.LESS ?? '-RFX' };
  const { exitCode } = execaSync('/bin/sh', ['-c', pager], {
    input: `${text}\n`,
    stdout: 'inherit',
    stderr: 'ignore',
    env,
    reject: false,
  });
  return exitCode !== 126 && exitCode !== 127;
}

export function editInEditor(text: string): string {
  const editor = process.env.VISUAL || process.env.EDITOR || 'vi';
  const directory = mkdtempSync(join(tmpdir(), 'instructor-'));
  try {
    const file = join(directory, 'entry.go');
    writeFileSync(file, text && `${text}\n`);
    const { failed } = execaSync('/bin/sh', ['-c', `${editor} "$1"`, 'sh', file], { stdio: 'inherit', reject: false });
    if (failed) throw new Failure(`${editor} failed, so nothing was run`, 'VISUAL or EDITOR chooses the editor');
    return readScript(file).join('\n');
  } finally {
    rmSync(directory, { recursive: true, force: true });
  }
}
