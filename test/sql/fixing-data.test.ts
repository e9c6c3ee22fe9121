// Runs docs/guides/fixing-data.md as it is written.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { expect, test } from 'vitest';
import { bin, directoryWith, environment, repository, shop } from '../support/command.ts';

const page = readFileSync(join(repository, 'docs/guides/fixing-data.md'), 'utf8');
const blocks = (language) =>
  [...page.matchAll(new RegExp(`\`\`\`${language}\\n(.*?)\`\`\``, 'gs'))].map(([, text]) => text);
const [csv] = blocks('csv');
const [rehearse, run, save] = blocks('sh');

function workspace(name, ids) {
  const directory = directoryWith(`fixing-data-${name.replace(/\W/g, '')}`, {
    'ids.csv': ids,
    'fix.txt': blocks('go')[0].replace('"ids.csv"', 'os.Getenv("IDS")'),
  });
  const inDirectory = (command) =>
    command.replace('instructor', bin).replace(/\b(fix.txt|ids.csv|result.csv)/g, `${directory}/$1`);
  const env = { ...environment, SHOP_DB: join(directory, 'shop.db'), IDS: join(directory, 'ids.csv') };
  const shell = (command) => execa('sh', ['-c', inDirectory(command)], { cwd: shop, env, reject: false });
  const phones = async () => {
    await shell(`rm -f result.csv; ${save}`);
    return readFileSync(join(directory, 'result.csv'), 'utf8').match(/555 \d+/g);
  };
  return { shell, phones };
}

test.each([
  ['as written', csv],
  ['from Excel', `\ufeff${csv.replaceAll('\n', '\r\n')},\r\n`],
  ['quoted, with a byte order mark', `\ufeff${csv.replace(/[^,\n]+/g, '"$&"').trimEnd()}`],
  ['with semicolons, in Windows-1252', Buffer.from(csv.replaceAll(',', ';'), 'latin1')],
  [
    'as Unicode text, under a title',
    Buffer.from(`\ufeffTo remove\r\n\r\n${csv.replace('id', 'ID ').replaceAll(',', '\t')}`, 'utf16le'),
  ],
  ['from an old Mac', csv.replaceAll('\n', '\r')],
])('a rehearsal changes nothing, and the real run does: %s', async (name, ids) => {
  const { shell, phones } = workspace(name, ids);
  await shell('instructor -e 1'); // which makes the database
  const rehearsal = await shell(`${rehearse.trim()} --echo-sql`);
  expect(rehearsal.exitCode, rehearsal.stderr).toBe(0);
  expect(rehearsal.stderr.match(/^sql: .*\busers\b.*"Corner Café".*NULL/gm)).toHaveLength(1);
  expect(rehearsal.stderr).toContain(` ${/--max-rows (\d+)/.exec(run)[1]} rows changed`);
  expect(await phones()).toEqual(['555 0100', '555 0107']);
  const real = await shell(run);
  expect([real.exitCode, real.stderr]).toEqual([
    0,
    expect.stringMatching(/what the script changed:\n.* 5 rows changed$/s),
  ]);
  expect(await phones()).toBeNull();
});
