import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { bin, directoryWith } from '../support/command.ts';
import { keys, Screen } from '../support/screen.ts';
import { openPrompt } from './open.ts';

const { ctrl, enter } = keys;

test('Ctrl-C really stops an endless loop that prints', async () => {
  const screen = await openPrompt();
  await screen.enter('n = 0');
  await screen.type('for { n++; fmt.Println("turn") }', enter);
  await screen.shows('turn\nturn');
  await screen.type(ctrl('c'));
  await screen.shows(/error: interrupted[\s\S]*app>$/);
  await screen.enter('before = n; time.Sleep(5e7); n == before');
  await screen.endsWith('true', 'app>');
});

test("Ctrl-C cancels a call's context", async () => {
  const screen = await openPrompt();
  await screen.type('faults.Wait()', enter);
  await screen.shows('waiting');
  await screen.type(ctrl('c'));
  await screen.endsWith('error: interrupted', '  faults.Wait()', '  ^^^^^^^^^^^^^', 'app>');
});

test('a crash in the background is reported, and the prompt goes on', async () => {
  const screen = await openPrompt({ columns: 120 });
  await screen.enter('x = 1; faults.CrashSoon()');
  await screen.endsWith('error: the sidecar exited with status 2 (panic: in the background)', 'app>');
  await screen.enter('2');
  await screen.endsWith('note: started afresh: the variables are gone, and nothing was run again', '2', 'app>');
});

test.each([
  ['Ctrl-D', ctrl('d')],
  ['quit', `quit${enter}`],
  ['SIGTERM', `p = os.FindProcess(os.Getppid()); p.Signal(syscall.SIGTERM)${enter}`],
])('the terminal is restored after %s', async (name, ending) => {
  const script = 'before=$(stty -g); "$@"; echo "status $?"; [ "$before" = "$(stty -g)" ] && echo restored';
  const screen = new Screen(['sh', '-c', script, 'sh', process.execPath, bin, '--import', 'syscall']);
  onTestFinished(() => screen.close());
  await screen.shows(/app>$/);
  expect(screen.terminal.modes.bracketedPasteMode).toBe(true);
  await screen.type(ending);
  await screen.shows(`status ${name === 'SIGTERM' ? 143 : 0}\nrestored`);
  expect(screen.terminal.modes.bracketedPasteMode).toBe(false);
});

test('a result taller than the terminal goes to the pager', async () => {
  const paged = join(directoryWith('pager'), 'paged.txt');
  const screen = await openPrompt({ rows: 10, env: { PAGER: `cat > '${paged}'` } });
  await screen.enter('find(User, 7)');
  await screen.endsWith('app> find(User, 7)', 'app>');
  expect(readFileSync(paged, 'utf8')).toContain('Seven');
  await screen.enter(':set pager off');
  await screen.enter('_');
  await screen.endsWith('  secret: <secret>,', '}', 'app>');
});

test(':edit runs what the editor saved, and nothing if it fails', async () => {
  const editor = join(directoryWith('an editor', { 'edit.sh': 'grep -q 1 "$1" && echo "6 * 7" >> "$1"' }), 'edit.sh');
  const screen = await openPrompt({ columns: 200, env: { VISUAL: `sh '${editor}'` } });
  await screen.enter('1');
  await screen.enter(':edit');
  await screen.endsWith('app> :edit', '1', '42', 'app>');
  await screen.enter('2');
  await screen.enter(':edit');
  await screen.shows('failed, so nothing was run');
});
