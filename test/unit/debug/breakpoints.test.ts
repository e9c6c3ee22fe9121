import { expect, test } from 'vitest';
import { Breakpoints } from '../../../src/debug/breakpoints.ts';
import { sitesOf } from '../../../src/instrument/outline.ts';
import { outlines } from '../instrument/support.ts';

function fourBreakpoints() {
  const breakpoints = new Breakpoints(() => '');
  for (const at of sitesOf(outlines[0])) breakpoints.add(at);
  return breakpoints;
}

test.each([
  ['all', [1, 2, 3, 4]],
  ['', [2]],
  ['3, 1 4', [3, 1, 4]],
])('%j selects %j at breakpoint 2', (text, ids) => {
  expect(
    fourBreakpoints()
      .select(text, 2)
      .map(({ id }) => id),
  ).toEqual(ids);
});

test('a breakpoint that does not exist cannot be selected', () => {
  expect(() => fourBreakpoints().select('1 9', 1)).toThrow('there is no breakpoint 9');
  expect(() => fourBreakpoints().select('', undefined)).toThrow('this stop is not at a breakpoint');
});

test('only enabled breakpoints are sent, each with the tree of its condition', () => {
  const breakpoints = fourBreakpoints();
  for (const breakpoint of breakpoints.all) breakpoint.isEnabled = false;
  const [at] = sitesOf(outlines[1]);
  const tree = { kind: 'name', text: 'ok' };
  breakpoints.add(at, { condition: { tree } });
  expect(breakpoints.toWire(() => undefined)).toEqual([
    { id: 5, file: outlines[1].file, function: 0, site: 0, condition: tree },
  ]);
});
