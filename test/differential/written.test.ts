import { beforeAll, expect, test } from 'vitest';
import { type Judgement, judge } from './judge.ts';
import { topics, writtenCases } from './written.ts';

let judgements: Judgement[];

beforeAll(async () => {
  judgements = await judge('written', writtenCases, ['console', 'block', 'function']);
});

test.each(topics)('%s agree with the compiler', (topic) => {
  const differences = judgements.flatMap(({ differences }, n) => (writtenCases[n].topic === topic ? differences : []));
  expect(differences.join('\n\n')).toBe('');
});

test('Go rejects the cases marked with !, and no others', () => {
  const mistaken = writtenCases.flatMap(({ code, meantToBeRejected }, n) => {
    const { verdict, errors } = judgements[n].go;
    return meantToBeRejected === (verdict === 'rejected') ? [] : `${code}\n  ${errors[0] ?? verdict}`;
  });
  expect(mistaken.join('\n')).toBe('');
  expect(writtenCases.length).toBeGreaterThan(500);
});
