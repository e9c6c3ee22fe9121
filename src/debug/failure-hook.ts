import { join } from 'node:path';
import { linkPath } from '../host/overlay.ts';
import { patched } from '../host/patch.ts';
import type { Overlay } from '../toolchain/overlay.ts';
import { template } from '../toolchain/templates.ts';
import type { Toolchain } from '../toolchain/toolchain.ts';

/** Has package testing tell the debugger of each failure. Every assertion library ends up in Fail. */
export function failureHook(go: Toolchain): Overlay {
  const inGoroot = (...parts: string[]): string => join(go.settings.GOROOT, 'src', ...parts);
  const testing = inGoroot('testing/testing.go');
  const text = patched(
    go,
    testing,
    [
      [
        /^func \(c \*common\) Fail\(\) \{\n(.*\n\s*c\.parent)\.Fail\(\)/m,
        'func (c *common) Fail() { c.instructorFail(); c.instructorReport() }; func (c *common) instructorFail() {\n$1.instructorFail()',
      ],
    ],
    template('testing-failures', {}),
  );
  return new Map([
    [testing, text],
    [inGoroot(linkPath, 'stop/testing.go'), template('stop-failures', {})],
  ]);
}
