import { type AppOptions, BootedApp } from '../boot/app.ts';
import { bootBanner } from '../boot/banner.ts';
import type { BootProgram } from '../boot/build.ts';
import { bootCommands } from '../boot/commands/index.ts';
import { unreadEnvFileNote } from '../boot/env-file.ts';
import { BootStops } from '../boot/stops.ts';
import { type BootSpec, locationsOf } from '../boot/targets.ts';
import { prepareProgram, specOf } from '../build/prepare.ts';
import type { Command } from '../console/command.ts';
import type { Output } from '../console/output.ts';
import type { DebugSpec } from '../debug/build.ts';
import { UsageFailure } from '../language/diagnostic.ts';
import { buildContext } from '../toolchain/cache-entry.ts';
import type { Connector } from './connector.ts';
import { type LocalProgram, type LocalSettings, localConnector } from './local.ts';

/** Builds the app, and runs its own main until it serves. */
export function bootConnector(
  settings: LocalSettings,
  options: Omit<AppOptions, 'directory'> & { envFile?: string[]; break?: string[] },
  output: Output,
): Connector {
  const { project, selection } = settings;
  if (!project.root) throw new UsageFailure('there is no go.mod here or above', 'boot runs a main package of a module');
  const spec: BootSpec = { until: options.until, skip: options.skip ?? [], breaks: options.break ?? [] };
  locationsOf(spec); // so that a misspelt one fails at once
  const key = [buildContext(project), selection, spec, project.directory];

  const app = new BootedApp(output, { ...options, directory: project.directory });
  const stops = options.hasPrompt || spec.breaks.length > 0 ? new BootStops(options.hasPrompt === true) : undefined;
  let checksEnvFile = options.envFile === undefined;
  const program: LocalProgram<BootProgram> = {
    noun: 'app',
    prepare: (progress) =>
      prepareProgram<BootProgram>(key, { project, selection, progress }, async (request) =>
        (await import('../boot/build.ts')).buildForBoot(request, spec),
      ),
    start(built, ...given) {
      const unread = checksEnvFile && !built.mayReadEnvFile && unreadEnvFileNote(project);
      if (unread) output.report(unread);
      checksEnvFile = false;
      stops?.use(built.canStop ? specOf<DebugSpec>(built)?.stops : undefined);
      return app.start(built, ...given);
    },
  };
  const local = localConnector(program, settings, output);
  const commands = bootCommands.map(
    (command): Command => ({ ...command, run: (...given) => command.run(...given, app) }),
  );
  return {
    ...local,
    stops,
    capabilities: { ...local.capabilities, interruptStart: app.stopWaiting },
    commands: stops?.withCommands(commands) ?? commands,
    banner: (catalog, page) => bootBanner(app, catalog, page),
  };
}
