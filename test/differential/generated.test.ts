// `npm run test:long` runs 100,000 cases. JUDGE_SEED and JUDGE_CASES choose others.
import { expect, test } from 'vitest';
import { hangLimitMs } from '../support/command.ts';
import { generate } from './generator.ts';
import { judge } from './judge.ts';

const seed = Number(process.env.JUDGE_SEED ?? 1);
const count = Number(process.env.JUDGE_CASES ?? 1500);
const isLong = count > 5000;

test(`${count} cases from seed ${seed} agree with the compiler`, { timeout: hangLimitMs + count * 100 }, async () => {
  const verdicts = { ok: 0, rejected: 0, failed: 0, broken: 0 };
  const differences: string[] = [];
  for (const cases of generate(seed, count, 2500)) {
    for (const judgement of await judge(`generated-${seed}-${count}`, cases, ['console', 'function'])) {
      verdicts[judgement.go.verdict]++;
      differences.push(...judgement.differences);
      for (const difference of judgement.differences) if (isLong) console.log(difference);
    }
    if (isLong) console.log(JSON.stringify({ ...verdicts, differences: differences.length }));
  }
  expect(differences.slice(0, 50).join('\n\n')).toBe('');
  // A generator whose cases were mostly rejected would agree without showing anything.
  expect(verdicts.ok).toBeGreaterThan(count / 2);
});
