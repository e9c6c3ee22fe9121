import { expect, test } from 'vitest';
import { renderCallTree } from '../../../src/render/call-tree.ts';
import { plainStyle } from '../../../src/render/style.ts';
import { widthOf } from '../../../src/render/text.ts';

const call = (name, ms, rest = {}) => ({ function: name, count: 1, ms, facts: {}, ...rest });
const draw = (roots, room, width = 80) => renderCallTree(roots, { style: plainStyle, width }, room);

test('a tree that is too long keeps failures, then queries, then what is slow, each with its callers', () => {
  const calls = [
    call('a.quick', 1, { calls: [call('a.inner', 1)] }),
    call('a.slow', 50),
    call('a.load', 2, { calls: [{ sql: 'SELECT\n  1', count: 20, ms: 2, rows: 20 }] }),
    call('a.(*T).check', 0.001, { failures: 1, error: 'no' }),
  ];
  expect(draw([call('a.serve', 60, { calls })], 5)).toEqual([
    '   60 ms  a.serve (+2)',
    '   50 ms  │ a.slow',
    '  2.0 ms  │ a.load',
    '  2.0 ms  │ │ sql: SELECT 1 ×20 (20 rows)',
    '    1 µs  │ a.T.check  failed: no',
  ]);
});

test('a long query is cut to the width, keeps its count, and cannot control the terminal', () => {
  const [line] = draw([{ sql: `SELECT \x1b[2J${'x'.repeat(500)}`, count: 7, ms: 1 }], 9, 60);
  expect(line).toMatch(/sql: SELECT \\x1b\[2Jx+… ×7$/);
  expect(widthOf(line)).toBeLessThanOrEqual(60);
});
