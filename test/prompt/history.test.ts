import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { directoryWith, writeFiles } from '../support/command.ts';
import { keys } from '../support/screen.ts';
import { freshState, openPrompt } from './open.ts';

const { up, down, ctrl, enter } = keys;

function historyFile({ XDG_STATE_HOME }) {
  const directory = join(XDG_STATE_HOME, 'instructor/history');
  return join(directory, readdirSync(directory)[0]);
}

test('two consoles at once both keep their history, for its owner alone', async () => {
  const env = freshState();
  const [first, second] = [await openPrompt({ env }), await openPrompt({ env })];
  await first.enter('"first"');
  await second.enter('"second"');
  await first.enter(' "not saved"');
  await first.enter('"third"');

  const later = await openPrompt({ env });
  await later.enter(':history');
  await later.endsWith('1  "first"', '2  "second"', '3  "third"', '4  :history', 'app>');
  expect(statSync(historyFile(env)).mode & 0o777).toBe(0o600);
});

test('each project has its own', async () => {
  const env = freshState();
  await (await openPrompt({ env })).enter('"in the app"');
  const elsewhere = await openPrompt({ env, cwd: directoryWith('history-elsewhere') });
  await elsewhere.enter(':history');
  await elsewhere.endsWith('go> :history', '1  :history', 'go>');
});

test('a history of format 1 is read, past a line that was cut short', async () => {
  const env = freshState();
  await (await openPrompt({ env })).enter('0');
  writeFiles('/', { [historyFile(env)]: '\ufeff{"v":1,"entry":"1 +\\n2"}\r\n{"v":1,"entry":"cut sh' });
  const screen = await openPrompt({ env });
  await screen.type(up, enter);
  await screen.endsWith('3', 'app>');
  await screen.enter('4');
  expect(readFileSync(historyFile(env), 'utf8')).toMatch(/cut sh\n\{"v":1,"entry":"4"\}\n$/);
});

test('a history that cannot be written gives one note', async () => {
  const screen = await openPrompt({
    columns: 250,
    env: { XDG_STATE_HOME: join(directoryWith('state-file', { file: '' }), 'file') },
  });
  await screen.enter('1');
  await screen.enter('2');
  await screen.endsWith('1', 'app> 2', '2', 'app>');
  expect(screen.text.match(/history is not being saved/g)).toHaveLength(1);
});

test('Up and Down keep what was being typed, and Ctrl-R searches', async () => {
  const screen = await openPrompt();
  for (const entry of ['"apple"', '"banana"', '"apricot"']) await screen.enter(entry);
  await screen.type('draft', up, up);
  await screen.endsWith('app> "banana"');
  await screen.type(down, down);
  await screen.endsWith('app> draft');
  await screen.type(ctrl('r'), 'ap');
  await screen.endsWith(`search 'ap': "apricot"`);
  await screen.type('z');
  await screen.endsWith(`no match for 'apz': "apricot"`);
  await screen.type(ctrl('g'));
  await screen.endsWith('app> draft');
  await screen.type(ctrl('r'), 'ap', ctrl('r'), enter);
  await screen.endsWith('app> "apple"', '"apple"', 'app>');
});
