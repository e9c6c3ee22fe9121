import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import { largeApp } from './large-app.ts';
import { instructor, medians, row, run, scratch } from './measure.ts';

export async function generics() {
  const cwd = largeApp('generics', 100);
  const file = join(cwd, 'p6/p.go');
  appendFileSync(file, '\nfunc Ptr[T any](value T) *T { return &value }\n');
  let edits = 0;
  const edit = () => appendFileSync(file, `\nvar Edit${edits++} = ${Date.now()}\n`);
  const start = (code, env = {}) => instructor(['-e', code], { cwd, env: { ...process.env, ...env } });

  const instance = await medians(7, {
    go: () => {
      edit();
      return run('go', ['build', '-o', join(scratch, 'built'), '.'], { cwd }).ms;
    },
    // An array of another length is another instance. The console times it, which leaves out the start.
    ours: () => Number(start(`t = time.Now()\n_ = p6.Ptr([${edits}]int{})\ntime.Since(t).Seconds() * 1000`).stdout),
  });

  // Without cgo the sidecar is built with no means of loading.
  const without = { CGO_ENABLED: '0', INSTRUCTOR_CACHE_DIR: join(scratch, 'cache-without-cgo') };
  const warm = await medians(21, { with: () => start('1').ms, without: () => start('1', without).ms });
  const rebuild = await medians(5, {
    with: () => {
      edit();
      return start('1').ms;
    },
    without: () => start('1', without).ms,
  });
  return [
    row('A new instance of a generic / `go build` after a one-line edit', instance.ours, instance.go, 1),
    row('Warm start, able to load code / not able', warm.with, warm.without, 1.1),
    row('Start after an edit, able to load code / not able', rebuild.with, rebuild.without),
  ];
}
