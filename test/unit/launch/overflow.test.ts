import { expect, test } from 'vitest';
import { overflowFrames } from '../../../src/launch/overflow.ts';

const call = (name, line) => `${name}(0x1)\n\t/app/a.go:${line} +0x2\n`;
const recursion = (call('m.(*T).even', 3) + call('m.odd', 7)).repeat(5);
const stack = `goroutine 1 gp=0x1 [running]:\n${call('m.leaf', 1)}${recursion}${call('main.main', 9)}\n`;

test('the repeating calls are listed once each', () => {
  const otherGoroutine = `goroutine 2 [select]:\n${call('m.wait', 2).repeat(5)}`;
  expect(overflowFrames(`runtime: goroutine stack exceeds 1000000000-byte limit\n\n${stack}${otherGoroutine}`)).toEqual(
    [
      { function: 'm.(*T).even', file: '/app/a.go', line: 3 },
      { function: 'm.odd', file: '/app/a.go', line: 7 },
    ],
  );
});

test('any other crash has none', () => expect(overflowFrames(`panic: no\n\n${stack}`)).toEqual([]));
