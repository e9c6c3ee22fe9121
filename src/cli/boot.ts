import { BootedApp } from '../boot/app.ts';
import { bootBanner } from '../boot/banner.ts';
import type { BootProgram, BootSpec } from '../boot/build.ts';
import { bootCommands } from '../boot/commands/index.ts';
import type { Command } from '../console/command.ts';
import { Output } from '../console/output.ts';
import { UsageFailure } from '../language/diagnostic.ts';
import { prepareProgram } from '../sidecar/prepare.ts';
import { buildContext } from '../toolchain/cache-entry.ts';
import { locateProject } from '../toolchain/project.ts';
import { type LocalProgram, localConnector } from './local-connector.ts';
import {
  type BootOptions,
  type BuildOptions,
  type InputOptions,
  type LocalOptions,
  selectionOf,
  splitAtDashes,
} from './options.ts';
import { type Connector, runConsole } from './run-console.ts';
import { scriptOf } from './script.ts';

/** `instructor boot`. */
export function boot(
  words: string[],
  options: InputOptions & LocalOptions & BuildOptions & BootOptions,
): Promise<void> {
  const output = new Output(options);
  const project = locateProject(process.cwd());
  if (!project.root) throw new UsageFailure('there is no go.mod here or above', 'boot runs a main package of a module');
  const { main, args } = splitWords(words);
  const selection = selectionOf(main, options);
  const spec: BootSpec = { until: options.until, skip: options.skip ?? [] };
  const key = [buildContext(project), selection, spec, project.directory];

  const app = new BootedApp(output, { directory: project.directory, args, ...options });
  const program: LocalProgram<BootProgram> = {
    noun: 'app',
    project,
    selection,
    prepare: (progress) =>
      prepareProgram<BootProgram>(key, { project, selection, progress }, async (request) =>
        (await import('../boot/build.ts')).buildForBoot(request, spec),
      ),
    start: (built, env, progress) => app.start(built, env, progress),
  };
  const connector = {
    ...localConnector(program, options, output),
    commands: bootCommands.map((command) => ({ ...command, run: (...given) => command.run(...given, app) }) as Command),
    banner: (catalog, page) => bootBanner(app, catalog, page),
  } satisfies Connector;
  return runConsole(connector, scriptOf(options), options, output);
}

function splitWords(words: string[]): { main?: string; args: string[] } {
  const [own, args] = splitAtDashes(words);
  if (own.length > 1) throw new UsageFailure(`unexpected argument ${own[1]}`, "the app's own arguments go after --");
  return { main: own[0]?.replace(/(^|\/)[^/]*\.go$/, '$1').replace(/^$/, '.'), args };
}
