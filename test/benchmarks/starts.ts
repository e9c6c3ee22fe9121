import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import { largeApp } from './large-app.ts';
import { instructor, medians, row, run, scratch } from './measure.ts';

let edits = 0;

function edit(app, packages) {
  for (const n of packages)
    appendFileSync(join(app, `p${n}/p.go`), `\nfunc Edit${edits++}() int { return ${Date.now()} }\n`);
}

const goBuild = (cwd) => run('go', ['build', '-o', join(scratch, 'built'), '.'], { cwd }).ms;
const start = (cwd, options) => instructor(['-e', 'p0.Describe0("a", 1)'], { cwd, prints: /a1/, ...options }).ms;

export async function starts() {
  const [large, small] = [largeApp('large', 100), largeApp('small', 10)];
  const inShop = (options) =>
    instructor(['-e', 'find(User, 42).Name'], { cwd: 'examples/shop', prints: /Bakery/, ...options }).ms;
  inShop();
  start(large);
  start(small);
  const env = { ...process.env, PATH: '/nowhere' }; // so that any call of the toolchain would fail
  const warm = await medians(21, {
    node: () => run(process.execPath, ['-e', '0']).ms,
    shop: () => inShop({ env }),
    large: () => start(large, { env }),
    small: () => start(small, { env }),
  });

  const afterEdit = (app, packages, rounds) =>
    medians(rounds, {
      go: () => {
        edit(app, packages);
        return goBuild(app);
      },
      ours: () => start(app),
    });
  const all = (count) => Array.from({ length: count }, (_, n) => n);
  const [leaf, middle] = [await afterEdit(large, [99], 5), await afterEdit(large, [6], 3)];
  const [first, firstSmall] = [await afterEdit(large, all(100), 1), await afterEdit(small, all(10), 1)];
  return [
    row('Warm start on the shop / `node -e 0`', warm.shop, warm.node, 3),
    row('Warm start on 100,000 lines / `node -e 0`', warm.large, warm.node, 3),
    row('Start after an edit to a package that only `main` imports / `go build`', leaf.ours, leaf.go, 1.5),
    row('Start after an edit to a package that 14 others depend on / `go build`', middle.ours, middle.go, 1.5),
    row('Start after an edit to every package / `go build`', first.ours, first.go, 2),
    row('That start on 100,000 lines / on 10,000', first.ours, firstSmall.ours, 12),
    row('Warm start on 100,000 lines / on 10,000', warm.large, warm.small, 12),
  ];
}
