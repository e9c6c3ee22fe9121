import { type AppOptions, BootedApp } from '../boot/app.ts';
import { bootBanner } from '../boot/banner.ts';
import { bootCommands } from '../boot/commands/index.ts';
import { unreadEnvFileNote } from '../boot/env-file.ts';
import { importantNames } from '../boot/importance.ts';
import type { BootFacts } from '../boot/kind.ts';
import { BootStops } from '../boot/stops.ts';
import { type BootSpec, locationsOf } from '../boot/targets.ts';
import { specOf } from '../build/program.ts';
import { type Command, notReplaced } from '../console/command.ts';
import type { Output } from '../console/output.ts';
import type { DebuggerEvents } from '../debug/debugger.ts';
import { UsageFailure } from '../language/diagnostic.ts';
import type { Connector } from './connector.ts';
import { type LocalConnector, type LocalProgram, type LocalSettings, localConnector } from './local.ts';

export type BootSettings = Omit<AppOptions, 'directory'> & {
  envFile?: string[];
  break?: string[];
  /** The app's working directory, if that is not the console's. */
  cwd?: string;
  debuggerEvents?: DebuggerEvents;
};

/** Builds the app, and runs its own main until it serves. */
export function bootConnector(
  settings: LocalSettings,
  options: BootSettings,
  output: Output,
): LocalConnector<BootFacts> & { app: BootedApp; spec: BootSpec; stops?: BootStops } {
  const { project } = settings;
  if (!project.root) throw new UsageFailure('there is no go.mod here or above', 'boot runs a main package of a module');
  const spec: BootSpec = {
    until: options.until,
    skip: options.skip ?? [],
    breaks: options.break ?? [],
    isDev: options.isDev,
  };
  locationsOf(spec); // so that a misspelt one fails at once

  const app = new BootedApp(output, { ...options, directory: options.cwd ?? project.directory });
  // An agent and the Node API have neither a prompt nor a script, and so no commands for stops.
  const stops = options.hasPrompt === undefined ? undefined : new BootStops(options.hasPrompt, options.debuggerEvents);
  let checksEnvFile = options.envFile === undefined;
  const program: LocalProgram<BootFacts> = {
    noun: 'app',
    repeatsNotes: !options.isDev,
    key: ['boot', spec, project.directory],
    loadKind: async () => (await import('../boot/kind.ts')).bootKind(spec),
    start(built, ...given) {
      const unread = checksEnvFile && !built.facts.mayReadEnvFile && unreadEnvFileNote(project);
      if (unread) output.report(unread);
      checksEnvFile = false;
      stops?.use(built.facts.canStop ? specOf(built)?.stops : undefined);
      return app.start(built, ...given);
    },
  };
  const local = localConnector(program, settings, output);
  if (stops) {
    stops.prepareStops = (context, wanted) => local.edits.prepareStops(context, stops, wanted);
    local.edits.onPatch = (context) => stops.followEdit(context);
  }
  return {
    ...local,
    ...bootConsoleParts(app, stops),
    app,
    spec,
    stops,
    isCopyOfService: !options.isDev,
    capabilities: { ...local.capabilities, interruptStart: app.stopWaiting },
  };
}

/** What every console on a booted app has, whether or not it has started the app. */
export function bootConsoleParts(
  app: BootedApp,
  stops?: BootStops,
): Pick<Connector, 'stops' | 'commands' | 'banner' | 'importantNames'> {
  const commands = bootCommands.map(
    (command): Command => ({ ...command, run: (...given) => command.run(...given, app) }),
  );
  const own = stops?.withCommands(commands) ?? commands;
  return {
    stops,
    commands: (usual) => [...notReplaced(usual, own), ...own],
    banner: (catalog, page) => bootBanner(app, catalog, page),
    importantNames: (catalog) => importantNames(app.values, catalog),
  };
}
