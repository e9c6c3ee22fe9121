// `SAME_APP=all` runs every subject, and `SAME_APP=pgx` those whose name has that text.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { repository, scratch } from '../support/command.ts';
import { buildTests, judgeOf } from './judge.ts';
import { differences, knownDifferences } from './known-differences.ts';
import { subjects } from './subjects.ts';

const wanted = process.env.SAME_APP;
const chosen = subjects.filter(({ name, isShort }) => (wanted ? wanted === 'all' || name.includes(wanted) : isShort));
const modes = {
  'no flag': {},
  '--echo-sql': { echoSql: true },
  '--max-rows': { maxRows: 1e12 },
};

describe.each(chosen)('$name', (subject) => {
  let compare = null;
  beforeAll(async () => {
    const flags = [...(subject.flags ?? []), '-test.timeout=5m'];
    compare = await judgeOf(await buildTests({ ...subject, module: await subject.module() }), { ...subject, flags });
  });

  const count = subject.hasSql ? 3 : subject.echoes ? 2 : 1;
  test.each(Object.keys(modes).slice(0, count))('its tests end in the same way with %s', async (mode) => {
    const known = knownDifferences(subject.name, mode);
    const { unexpected, gone, passed, total, echoed, log, firstLog } = await compare(modes[mode], known);
    const logFile = join(scratch, `same-app-${`${subject.name} ${mode}`.replace(/\W+/g, '-')}.log`);
    writeFileSync(logFile, log);
    if (wanted)
      console.log(`${subject.name}, ${mode}: ${passed} of ${total} pass plainly; ${known.length} known to differ`);
    expect(unexpected, `see ${logFile}`).toEqual([]);
    expect(gone, 'these no longer differ').toEqual([]);
    expect(firstLog).toContain(subject.logs ?? '');
    expect(passed).toBeGreaterThan(total / 2);
    expect(echoed > 0).toBe(mode === '--echo-sql');
  });
});

test.each(differences)('the manual explains: $reason', ({ reason }) => {
  expect(readFileSync(join(repository, 'docs/reference/same-app.md'), 'utf8')).toContain(`**${reason}`);
});
