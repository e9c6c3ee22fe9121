import { expect, test } from 'vitest';
import { CallGraph } from '../../../src/boot/call-graph.ts';

const flow = (name, calls, blocks = []) => ({
  name,
  line: 1,
  endLine: 20,
  calls: Object.entries(calls).map(([line, callee]) => ({ line: Number(line), callee })),
  blocks,
  returns: [],
});
const serve = 'net/http.ListenAndServe';

test('a function that only computes does not wait, however it recurses', () => {
  const flows = [
    flow('m.fib', { 2: 'm.fib', 3: 'strings.Repeat' }),
    flow('m.poll', { 2: '?' }),
    flow('m.run', { 2: 'm.fib', 3: 'm.poll' }),
  ];
  expect(flows.map((each) => new CallGraph(flows, new Set()).mayWait(each))).toEqual([false, true, true]);
});

test.each([
  ['a later server', { 4: serve }, [], [1, 2, 3]],
  ['a later constructor', { 3: 'm.NewRepo' }, [], [1, 2]],
  ['a function that leads to a server', { 3: 'm.begin' }, [], [1, 2]],
  ['a shutdown', { 4: 'net/http.Server.Shutdown', 5: 'time.NewTimer', 6: 'os/exec.Cmd.Run' }, [], []],
  ['the same loop', { 4: serve }, [{ kind: 'loop', from: 2, to: 5 }], [1]],
  ['after a return', { 5: serve }, [{ kind: 'branch', from: 2, to: 4, statement: 1, exits: true }], [1, 2]],
  [
    'another branch',
    { 5: serve },
    [2, 4].map((from) => ({ kind: 'branch', from, to: from + 1, statement: 1 })),
    [1, 2, 4],
  ],
])('the lines before wiring: %s', (_, calls, blocks, lines) => {
  const main = flow('main.main', calls, blocks);
  const graph = new CallGraph([main, flow('m.NewRepo', {}), flow('m.begin', { 2: serve })], new Set(['m.NewRepo']));
  expect(graph.linesBeforeWiring(main)).toEqual(lines);
});
