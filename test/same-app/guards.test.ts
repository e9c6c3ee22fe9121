// The drivers' own tests under the guards that change results by design. This lists each test that ends in another way, with
// its first complaint, for a person to read against docs/reference/sql.md. `GUARDED=all` or `GUARDED=pq` runs it.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { scratch } from '../support/command.ts';
import { buildTests, judgeOf } from './judge.ts';
import { subjects } from './subjects.ts';

const wanted = process.env.GUARDED;
const chosen = subjects.filter(({ name, hasSql }) => hasSql && (wanted === 'all' || new RegExp(wanted).test(name)));
const guardsByFlag = { '--sandbox': { sandbox: true }, '--read-only-sql': { readOnlySql: true } };

function complaintOf(name, log) {
  const own = new RegExp(`=== (?:RUN|NAME|CONT) +${name}(?:/\\S*)?\\n([^\\x16]+)`, 'g');
  const printed = [...log.matchAll(own)].map(([, text]) => text).join(' ');
  return printed
    .replace(/Error Trace:.*?(?=Error:)/gs, '')
    .replace(/\s+/g, ' ')
    .slice(0, 300);
}

describe.runIf(wanted).each(chosen)('$name', (subject) => {
  test('the tests that differ are listed', async () => {
    const built = await buildTests({ ...subject, module: await subject.module() });
    // Each test gets a process, since one that kills its connection ends the sandbox for the rest.
    const flags = ['-test.timeout=5m', '-test.parallel=1'];
    const compare = await judgeOf(built, { ...subject, flags, perProcess: 1 });
    for (const [flag, guards] of Object.entries(guardsByFlag)) {
      const { unexpected, count, log } = await compare({ guards }, [], 1);
      const file = join(scratch, `guarded-${`${subject.name} ${flag}`.replace(/\W+/g, '-')}`);
      writeFileSync(`${file}.log`, log);
      writeFileSync(`${file}.txt`, unexpected.map((name) => `${name}: ${complaintOf(name, log)}\n`).join(''));
      console.log(`${subject.name}, ${flag}: ${unexpected.length} of ${count} tests differ; see ${file}.txt`);
      if (guards.sandbox) expect.soft(unexpected.length).toBeLessThan(count / 2);
    }
  });
});
