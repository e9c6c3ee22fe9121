import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { Output } from '../console/output.ts';
import { withProgress } from '../console/progress.ts';
import { UsageFailure } from '../language/diagnostic.ts';
import { printableLine } from '../render/text.ts';
import { buildSidecar } from '../sidecar/build.ts';
import { inWorkDirectory } from '../toolchain/cache.ts';
import { locateProject } from '../toolchain/project.ts';
import { type BuildOptions, selectionOf } from './options.ts';

/** `instructor build`. */
export async function build(main: string | undefined, options: BuildOptions & { output: string }): Promise<void> {
  if (statSync(options.output, { throwIfNoEntry: false })?.isDirectory()) {
    throw new UsageFailure(`${options.output} is a directory`, '-o names the file to write');
  }
  const output = new Output();
  const request = {
    project: locateProject(process.cwd()),
    selection: selectionOf(main, options),
    output: resolve(options.output),
  };
  const { notes } = await withProgress(output, 'building the sidecar', (progress) =>
    inWorkDirectory((work) => buildSidecar({ ...request, work, progress, purpose: 'deploy' })),
  );
  output.report(...notes);
  output.faintInfo(`Built ${printableLine(options.output)}.`);
}
