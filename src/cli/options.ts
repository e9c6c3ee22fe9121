import { realpathSync } from 'node:fs';
import { resolve } from 'node:path';
import { type Command, InvalidArgumentError, Option } from 'commander';
import type { Selection } from '../build/plan.ts';
import type { ConsoleOptions } from '../connect/options.ts';
import { UsageFailure } from '../language/diagnostic.ts';
import { parseDuration } from '../language/duration.ts';
import type { SandboxOptions } from '../sandbox/options.ts';

/** Where a console's statements come from, and how they run. */
export interface InputOptions extends ConsoleOptions {
  eval?: string[];
  file?: string;
  json?: boolean;
  data?: boolean;
}

/** For a console that starts the app itself. */
export interface LocalOptions extends SandboxOptions {
  envFile?: string[];
  /** False after --no-rc. */
  rc?: boolean;
}

export interface BootOptions {
  until?: string;
  skip?: string[];
  break?: string[];
  quiet?: boolean;
  keepPorts?: boolean;
}

export interface DevOptions {
  watch?: string[];
  ignore?: string[];
  generate?: string[];
}

export interface AttachOptions {
  dev?: boolean;
  exec?: string[];
  reason?: string;
  unguardedMaps?: boolean;
}

export type Verb = 'run' | 'test' | 'debug';

export interface StopOptions extends InputOptions, Omit<LocalOptions, 'rc'> {
  break?: string[];
  trace?: boolean;
  all?: boolean;
  onFailure?: boolean;
}

/** The options of `instructor go`. */
export interface GoOptions {
  eval?: string[];
  file?: string;
  include?: string[];
  json?: boolean;
  jsonLine?: boolean;
  goSyntax?: boolean;
  refresh?: boolean;
  show?: boolean;
  tags?: string;
}

/** What goes into a sidecar. */
export interface BuildOptions {
  tags?: string;
  import?: string[];
  without?: string[];
  only?: string[];
}

/** `earlier` is false after a flag such as --no-skip. */
export const repeated = (value: string, earlier?: string[] | false): string[] => [...(earlier || []), value];

function durationArgument(text: string): number {
  const milliseconds = parseDuration(text);
  if (milliseconds === undefined) throw new InvalidArgumentError('Expected a duration such as 500ms, 30s or 2m.');
  return milliseconds;
}

function countArgument(text: string): number {
  if (!/^\d{1,15}$/.test(text)) throw new InvalidArgumentError('Expected a whole number, such as 500.');
  return Number(text);
}

export function withInputOptions(command: Command): Command {
  return withSessionOptions(
    command
      .option('-e, --eval <code>', 'run this code instead of opening the prompt', repeated)
      .option('-f, --file <file>', 'run a script, after any -e; - is standard input'),
  );
}

/** The flags of every command that has a console, including run, test and debug. */
export function withStatementOptions(command: Command): Command {
  const data = new Option('--data', "like --json, with what values mean: null for NULL, no library's internals");
  return command
    .addOption(data.implies({ json: true }))
    .option('--strict', 'fail at the first error that a block does not check')
    .option('--echo-sql', 'print the queries that each statement causes')
    .option(
      '--max-rows <n>',
      'roll back and fail the query that would take the session past this many changed rows',
      countArgument,
    );
}

/** Run, test and debug lack some of these. There a script always goes on, and --timeout is go test's flag. */
export function withSessionOptions(command: Command): Command {
  return withStatementOptions(command.option('--json', 'print each result as one line of JSON'))
    .option('--keep-going', 'go on after an error')
    .option('--timeout <duration>', 'interrupt any statement that takes longer, as in 30s', durationArgument)
    .option('--read-only', 'refuse whatever could change the app')
    .option('--sandbox', 'roll back what is written to SQL databases');
}

/** The words before `--` and those after it. Commander drops the `--` itself. */
export function splitAtDashes(words: string[]): [before: string[], after: string[]] {
  const dashes = process.argv.indexOf('--');
  const count = words.length - (dashes < 0 ? 0 : process.argv.length - dashes - 1);
  return [words.slice(0, count), words.slice(count)];
}

export const envFileOption = (): Option =>
  new Option('--env-file <file>', "add a .env file's variables to the app's environment").argParser(repeated);

/** The sandbox's flags that work only if the console starts the process. */
export function withSandboxOptions(command: Command): Command {
  return command
    .option(
      '--sandbox-timeout <duration>',
      'roll back a sandbox that holds locks and waits this long (default 15m; 0 is never)',
      (text) => (text === '0' ? 0 : durationArgument(text)),
    )
    .option('--read-only-sql', 'have the SQL databases refuse every write, from the first connection')
    .option('--offline', "refuse child processes, and all connections but the SQL pools'")
    .option('--allow <host[:port]>', 'let a connection or a program through --offline', repeated);
}

export function withLocalOptions(command: Command): Command {
  return withSandboxOptions(command)
    .option('--atomic', "make the session's SQL writes one transaction: all of them stay, or none")
    .addOption(envFileOption())
    .option('--no-rc', 'do not run .instructorrc');
}

export function withBootOptions(command: Command): Command {
  return command
    .option('--until <place>', 'open at FILE:LINE or a function instead, and hold the app there')
    .option('--skip <function>', 'make a function of the module return at once', repeated)
    .option('--keep-ports', 'let the app listen where it asks to')
    .option('-q, --quiet', "hide the app's logs");
}

export function withDevOptions(command: Command): Command {
  return command
    .option('--watch <glob>', 'also restart when such a file changes', repeated)
    .option('--ignore <glob>', 'do nothing when such a file changes', repeated)
    .option('--generate <glob=command>', 'run the command when such a file is saved', repeated);
}

export function withAttachOptions(command: Command): Command {
  return command
    .option('--reason <text>', 'say why, for the audit log')
    .option('--unguarded-maps', 'touch maps for which no lock is known, at the risk of ending the service');
}

export function withBuildOptions(command: Command): Command {
  return command
    .option('--tags <list>', 'build tags, as for go build')
    .option('--import <package>', 'add a package that the app does not import', repeated)
    .option('--without <pattern>', 'leave out these packages and all that import them', repeated)
    .option('--only <pattern>', 'link only these packages and what they import', repeated);
}

/** A relative directory is made absolute, so that it means the same from anywhere in the module. */
export function absolutePattern(pattern: string): string {
  if (!/^(\.\.?(\/|$)|\/)/.test(pattern)) return pattern;
  try {
    return realpathSync.native(pattern);
  } catch {
    return resolve(pattern);
  }
}

export function selectionOf(main: string | undefined, options: BuildOptions): Selection {
  const invalid = options.import?.find((path) => !/^\w[\w./~+-]*$/.test(path) || path.includes('...'));
  if (invalid !== undefined) throw new UsageFailure(`--import takes an import path, not ${JSON.stringify(invalid)}`);
  return {
    main: main && absolutePattern(main),
    tags: options.tags,
    imports: options.import ?? [],
    without: (options.without ?? []).map(absolutePattern),
    only: (options.only ?? []).map(absolutePattern),
  };
}
