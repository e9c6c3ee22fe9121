import { expect, test } from 'vitest';
import { isAppGoroutine, renderStack } from '../../../src/debug/stacks.ts';
import { outlines } from '../instrument/support.ts';
import { page } from '../render/support.ts';

const frame = (name, file = 'lib.go', line = 1) => ({ function: name, file, line });

test.each([
  [['runtime.gopark', 'net/http.(*Server).Serve'], true],
  [['runtime.gopark', 'runtime.bgsweep'], false],
  [['os.(*File).Read', 'instructor_host/internal/serve.read'], false],
])("%j is the app's goroutine: %s", (names, expected) => {
  expect(isAppGoroutine({ places: null, frames: names.map((name) => frame(name)) })).toBe(expected);
});

test("instrumented calls are numbered, the selected one has an arrow, and the host's are hidden", () => {
  const [main, orders] = outlines.map(({ file }) => file);
  const thread = {
    id: 1,
    isHeld: true,
    places: [
      { file: orders, function: 0, site: 1 },
      { file: main, function: 0, site: 3 },
    ],
    frames: [
      frame('instructor_host/link/stop.(*Frame).At'),
      frame('orders.(*Order).Total', orders, 6),
      frame('sort.Slice'),
      frame('main.main', main, 7),
      frame('runtime.main'),
    ],
  };
  expect(isAppGoroutine(thread)).toBe(true);
  expect(renderStack(thread, { outlines, focus: { goroutine: 1, index: 1 } }, page())).toEqual([
    '   #0 orders.(*Order).Total at app/orders/model.go:6:2',
    '      at sort.Slice (lib.go:1)',
    '=> #1 main.main at app/main.go:7:2',
  ]);
});
