import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { buildProgram } from '../build/pipeline.ts';
import { Output } from '../console/output.ts';
import { withProgress } from '../console/progress.ts';
import { buildRelay } from '../host/relay.ts';
import { UsageFailure } from '../language/diagnostic.ts';
import { printableLine } from '../render/text.ts';
import { sidecarKind } from '../sidecar/kind.ts';
import { inWorkDirectory } from '../toolchain/cache.ts';
import { locateProject } from '../toolchain/project.ts';
import { type BuildOptions, selectionOf } from './options.ts';

interface Options extends BuildOptions {
  output?: string;
  service?: string;
  relay?: boolean;
}

/** `instructor build`. */
export async function build(main: string | undefined, options: Options): Promise<void> {
  const { service, relay } = options;
  const kind = relay ? 'relay' : service === undefined ? 'sidecar' : 'service';
  const file = options.output ?? kind;
  if (statSync(file, { throwIfNoEntry: false })?.isDirectory()) {
    throw new UsageFailure(`${file} is a directory`, '-o names the file to write');
  }
  if (main !== undefined && kind !== 'sidecar') throw new UsageFailure(`unexpected argument ${main}`);

  const output = new Output();
  const request = {
    project: locateProject(process.cwd()),
    selection: selectionOf(service ?? main, options),
    output: resolve(file),
    purpose: service === undefined ? ('deploy' as const) : ('service' as const),
  };
  const built = await withProgress(output, `building the ${kind}`, async (progress) =>
    relay
      ? buildRelay(request.output)
      : inWorkDirectory((work) => buildProgram(sidecarKind, { ...request, work, progress })),
  );
  output.report(...(built?.program.notes ?? []));
  output.faintInfo(`Built ${printableLine(file)}.`);
}
