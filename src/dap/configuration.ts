// A launch.json's configuration. It has Delve's names for what Delve has too, and our flags in camel case.
import { readdirSync, statSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { Failure } from '../language/diagnostic.ts';
import { closestMatch } from '../render/suggest.ts';
import { checked, type Shape } from './messages.ts';
import { type Places, textOnDisk } from './places.ts';

export type Mode = 'debug' | 'test' | 'dev' | 'attach';

export interface Configuration {
  request: 'launch' | 'attach';
  mode: Mode;
  /** The package's directory, and the file that was named if that is a program by itself. */
  directory: string;
  file?: string;
  /** Whether `program` was given. */
  isNamed: boolean;
  cwd?: string;
  /** A string is still to be split into words. */
  args: string | string[];
  /** Null takes a variable out. */
  env: Record<string, string | null>;
  /** As for `args`. */
  buildFlags: string | string[];
  stopOnEntry: boolean;
  noDebug: boolean;
  /** The values of our flags, by their names in camel case. */
  flags: Record<string, unknown>;
}

/** Every flag that is a setting. A mode takes those that its subcommand has. */
export const flagSettings = [
  'sandbox',
  'sandboxTimeout',
  'offline',
  'allow',
  'readOnly',
  'readOnlySql',
  'maxRows',
  'echoSql',
  'strict',
  'timeout',
  'envFile',
  'break',
  'skip',
  'quiet',
  'tags',
  'import',
  'watch',
  'ignore',
  'generate',
  'rc',
  'flags',
];

/** To pass over a misspelling of one of these would leave the data unguarded. */
const guards = ['sandbox', 'offline', 'readOnly', 'readOnlySql', 'maxRows', 'atomic'];

interface Given {
  mode?: string;
  program?: string;
  cwd?: string;
  args?: unknown;
  env?: Record<string, unknown>;
  buildFlags?: unknown;
  stopOnEntry?: boolean;
  noDebug?: boolean;
}

const shape: Record<string, Shape> = {
  'mode?': 'string',
  'program?': 'string',
  'cwd?': 'string',
  'stopOnEntry?': 'boolean',
  'noDebug?': 'boolean',
};

/** An editor adds settings of its own, and Delve has many that mean nothing here. So any other is passed over. */
function checkSpelling(names: string[]): void {
  for (const name of names.filter((each) => !flagSettings.includes(each))) {
    const plain = name.replace(/[-_]/g, '').toLowerCase();
    const meant = guards.find((guard) => guard.toLowerCase() === plain) ?? closestMatch(plain, guards);
    if (meant === 'atomic') throw new Failure('atomic is not a setting', 'use instructor boot --atomic');
    if (meant) throw new Failure(`there is no setting ${name}`, `did you mean ${meant}?`);
  }
}

/** Only tests can be run of a package that is not main. */
function hasOnlyTests(directory: string): boolean {
  const files = readdirSync(directory).filter((name) => name.endsWith('.go'));
  const isMain = (name: string): boolean => /^\ufeff?package main\b/m.test(textOnDisk(join(directory, name)));
  return files.some((name) => name.endsWith('_test.go')) && !files.some(isMain);
}

/** As in a directory of scripts, where each file has a main of its own. */
function isProgramByItself(file: string): boolean {
  const isIgnored = (path: string): boolean => /^\/\/go:build ignore\b/m.test(textOnDisk(path));
  const hasMain = (path: string): boolean =>
    /(?<!_test)\.go$/.test(path) && /^func main\(/m.test(textOnDisk(path)) && !/^\/\/go:build /m.test(textOnDisk(path));
  const others = readdirSync(dirname(file))
    .map((name) => join(dirname(file), name))
    .filter((path) => path !== file);
  return isIgnored(file) || (hasMain(file) && others.some(hasMain));
}

const stringOrList = (value: unknown, name: string): string | string[] =>
  typeof value === 'string' ? value : (checked(value ?? [], ['string'], name) as string[]);

function modeOf(request: Configuration['request'], mode: string, program: string, directory: string): Mode {
  if (request === 'attach') return 'attach';
  if (mode === 'auto') return program.endsWith('_test.go') || hasOnlyTests(directory) ? 'test' : 'debug';
  if (mode === 'debug' || mode === 'test' || mode === 'dev') return mode;
  const hint = ['exec', 'core', 'replay'].includes(mode)
    ? 'instructor stops only in a program that it builds'
    : undefined;
  throw new Failure(`mode must be debug, test, dev or auto, and not ${mode}`, hint);
}

function envOf(env: unknown): Configuration['env'] {
  checked(env, {}, 'env');
  const entries = Object.entries(env as object).map(([name, value]) => {
    if (typeof value === 'object' && value !== null) throw new Failure(`env.${name} must be a string`);
    return [name, value === null ? null : String(value)];
  });
  return Object.fromEntries(entries);
}

/** Relative paths start from `base`. */
export function readConfiguration(
  request: Configuration['request'],
  args: object,
  places: Places,
  base: string,
): Configuration {
  const given = checked(args, shape, 'the configuration') as Given & Record<string, unknown>;
  checkSpelling(Object.keys(given));
  if (
    request === 'attach' &&
    ['processId', 'port'].some((name) => given[name]) &&
    given.mode !== undefined &&
    given.mode !== 'dev'
  )
    throw new Failure(
      'attach joins a running instructor dev, and no other process',
      'leave out mode, processId and port',
    );

  const pathOf = (path: string): string => places.fileOf(path.startsWith('file:') ? path : resolve(base, path));
  const program = pathOf(given.program || given.cwd || '.');
  const kind = statSync(program, { throwIfNoEntry: false });
  if (!kind) throw new Failure(`${program} does not exist`, "program names a package's directory, or a file in it");
  const directory = kind.isDirectory() ? program : dirname(program);
  const cwd = given.cwd ? pathOf(given.cwd) : undefined;
  if (cwd && !statSync(cwd, { throwIfNoEntry: false })?.isDirectory())
    throw new Failure(`cwd is not a directory: ${cwd}`);

  const flags = Object.fromEntries(Object.entries(given).filter(([name]) => flagSettings.includes(name)));
  if (flags.envFile !== undefined)
    flags.envFile = (checked([flags.envFile].flat(), ['string'], 'envFile') as string[]).filter(Boolean).map(pathOf);
  return {
    request,
    directory,
    cwd,
    flags,
    mode: modeOf(request, given.mode ?? 'auto', program, directory),
    file: !kind.isDirectory() && isProgramByItself(program) ? program : undefined,
    isNamed: Boolean(given.program),
    args: stringOrList(given.args, 'args'),
    env: envOf((args as Given).env ?? {}),
    buildFlags: stringOrList(given.buildFlags, 'buildFlags'),
    stopOnEntry: given.stopOnEntry ?? false,
    noDebug: given.noDebug ?? false,
  };
}
