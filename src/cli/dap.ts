// `instructor dap`. A configuration's settings go through the same options as the flags of the subcommand for its mode.
import { once } from 'node:events';
import { Writable } from 'node:stream';
import { type Command, InvalidArgumentError } from 'commander';
import { Adapter } from '../dap/adapter.ts';
import type { Configuration } from '../dap/configuration.ts';
import { acceptClient } from '../dap/listen.ts';
import type { TargetSettings } from '../dap/targets.ts';
import { Transport } from '../dap/transport.ts';
import { takeGoFlags } from '../debug/go-flags.ts';
import { testTimeout } from '../debug/go-test.ts';
import { parseLocation } from '../instrument/locations.ts';
import { Failure } from '../language/diagnostic.ts';
import { sandboxOptionsOf } from '../sandbox/options.ts';
import { locateProject } from '../toolchain/project.ts';
import { readEnvFiles } from './env-files.ts';
import { localSettings } from './local-settings.ts';
import { type BootOptions, type BuildOptions, type DevOptions, type StopOptions, selectionOf } from './options.ts';
import { splitWords, withStoredFlags } from './stored-flags.ts';

type Options = StopOptions & BootOptions & BuildOptions & DevOptions;

export async function dap({ listen }: { listen?: string }, program: Command): Promise<void> {
  const socket = listen === undefined ? undefined : await acceptClient(listen);
  const transport = new Transport(socket ?? process.stdin, socket ?? takeStdout());
  const signals = ['SIGTERM', 'SIGHUP', 'SIGINT'].map((signal) => once(process.removeAllListeners(signal), signal));
  const adapter = new Adapter(transport, (configuration) => settingsOf(configuration, program));
  await adapter
    .serve(Promise.race(signals))
    .finally(() => socket && new Promise<void>((resolve) => socket.end(() => resolve())));
}

/** Keeps standard output for the protocol. Whatever else writes there goes to standard error. */
function takeStdout(): Writable {
  const { stdout, stderr } = process;
  const write = stdout.write.bind(stdout);
  stdout.write = stderr.write.bind(stderr);
  // An editor that has died breaks these pipes, and the app must still be shut down in order.
  for (const stream of [stdout, stderr]) stream.removeAllListeners('error').on('error', () => {});
  return new Writable({
    write(chunk: Buffer, _, done) {
      write(chunk);
      done();
    },
  });
}

/** The options that the settings stand for, and the negations among them, as they would be typed. */
function optionsOf({ flags, mode }: Configuration, command: Command): { options: Options; negations: string[] } {
  const options: Record<string, unknown> = {};
  const negations: string[] = [];
  for (const [name, value] of Object.entries(flags)) {
    const option = command.options.find((each) => each.attributeName() === name);
    if (value === false && option?.negate) options[name] = false;
    if (value === false) negations.push(`--no-${option?.name().replace(/^no-/, '')}`);
    if (value === false || (option?.negate && value === true) || (Array.isArray(value) && value.length === 0)) continue;
    if (!option) throw new Failure(`${name} is not a setting of ${mode === 'attach' ? mode : `the mode ${mode}`}`);
    if (!option.required && value !== true) throw new Failure(`${name} must be true or false`);
    for (const each of [value].flat()) {
      if (option.required && typeof each !== 'string' && typeof each !== 'number')
        throw new Failure(`${name} must be a string, as for ${option.flags}`);
      try {
        options[name] = !option.required || (option.parseArg?.(String(each), options[name]) ?? String(each));
      } catch (error) {
        throw error instanceof InvalidArgumentError ? new Failure(`${name}: ${error.message}`) : error;
      }
    }
  }
  return { options, negations };
}

const wordsOf = (given: string | string[], setting: string): string[] =>
  typeof given === 'string' ? splitWords(given, setting) : given;

function buildFlagsOf({ buildFlags }: Configuration): string[] {
  const words = wordsOf(buildFlags, 'buildFlags').filter((word) => word !== '-v'); // a build shows its progress anyway
  const { flags, rest } = takeGoFlags(words, new Map());
  const [other] = [...flags.test, ...rest, ...flags.programArgs];
  if (other !== undefined)
    throw new Failure(`buildFlags has ${other}, which is not one of the flags of go build that can be used here`);
  return flags.build;
}

/** The console keeps a test's time itself, so that the time at a stop does not count. */
function takeTimeout(args: string[]): { flags: string[]; otherArgs: string[] } {
  const at = args.findIndex((arg) => /^--?test\.timeout(=|$)/.test(arg));
  if (at < 0) return { flags: [], otherArgs: args };
  const [, value] = (args[at] ?? '').split('=');
  const flags = [`-timeout=${value ?? args[at + 1]}`];
  testTimeout(flags); // so that a wrong one fails at once
  return { flags, otherArgs: args.toSpliced(at, value === undefined ? 2 : 1) };
}

/** It changes this process's directory and environment, since an adapter serves one session. */
function settingsOf(configuration: Configuration, program: Command): TargetSettings {
  const { mode, directory, file, isNamed, cwd, env, stopOnEntry } = configuration;
  const args = wordsOf(configuration.args, 'args');
  // mcp --dev has each flag that a console which joins can take.
  const command = program.commands.find((each) => each.name() === (mode === 'attach' ? 'mcp' : mode)) as Command;
  const { options, negations } = optionsOf(configuration, command);
  const { root } = locateProject(directory);
  process.chdir(root ?? directory);
  const project = locateProject('.');
  // The module's root stands for whichever main package, or server, the command would choose there.
  const main = isNamed && directory !== root ? directory : undefined;
  if (mode === 'attach') return { kind: 'attach', options: { ...joinOptions(options), project, main } };

  // As under Delve, the build gets these too.
  for (const [name, value] of Object.entries(env)) {
    if (value === null) delete process.env[name];
    else process.env[name] = value;
  }
  const goFlags = buildFlagsOf(configuration);
  const ownEnv = Object.fromEntries(
    Object.entries(env).filter((entry): entry is [string, string] => entry[1] !== null),
  );
  if (mode === 'dev') {
    const given = { main, args, options };
    const line = withStoredFlags(root, command, given, [...negations, ...(args.length > 0 ? ['--'] : [])]);
    const local = localSettings(project, line.main, line.options);
    const readEnv = (): Record<string, string> => ({ ...local.readEnv?.(), ...ownEnv });
    const selection = goFlags.length > 0 ? { ...local.selection, goFlags } : local.selection;
    return { kind: 'dev', local: { ...local, readEnv, selection }, options: { ...line.options, args: line.args, cwd } };
  }
  const withTests = mode === 'test';
  const timeout = takeTimeout(withTests ? args : []);
  const breaks = (options.break ?? []).map(parseLocation);
  return {
    kind: 'program',
    options,
    program: {
      project,
      isDebugging: false,
      trace: false,
      selection: { ...selectionOf(undefined, {}), goFlags },
      stops: { patterns: [file ?? directory], withTests, breaks, onFailure: withTests, instrumentAll: true },
      // go test holds the output back unless it has -v. The tests themselves are verbose only if the arguments say so.
      testFlags: withTests ? ['-v', ...timeout.flags] : [],
      args: withTests ? ['-test.v=false', ...timeout.otherArgs] : args,
      env: { ...readEnvFiles(options.envFile), ...ownEnv },
      sandbox: sandboxOptionsOf(options),
      editor: { cwd: cwd ?? (withTests ? undefined : directory), stopsOnEntry: stopOnEntry },
    },
  };
}

const settingsOfJoining = [
  'sandbox',
  'offline',
  'readOnly',
  'readOnlySql',
  'maxRows',
  'echoSql',
  'strict',
  'timeout',
  'quiet',
  'rc',
];

function joinOptions(options: Options): Options {
  const other = Object.keys(options).find((name) => !settingsOfJoining.includes(name));
  if (other)
    throw new Failure(`${other} is not a setting of attach`, 'give it to the instructor dev that is to be joined');
  return options;
}
