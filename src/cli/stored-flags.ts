// A project's .instructorflags holds what its people would otherwise type after `instructor boot` or `instructor dev`.
import { existsSync } from 'node:fs';
import { join, relative, resolve } from 'node:path';
import { Command, CommanderError, Option } from 'commander';
import { readScript } from '../console/files.ts';
import { UsageFailure } from '../language/diagnostic.ts';
import { displayPath } from '../render/text.ts';

const fileName = '.instructorflags';

/** The other commands pass over these. */
const onlyForDev = ['watch', 'ignore', 'generate'];

/** None of these changes the form of the output, and only --generate runs code. */
const storable = [
  ...[
    'sandbox',
    'sandbox-timeout',
    'offline',
    'allow',
    'read-only',
    'read-only-sql',
    'max-rows',
    'strict',
    'echo-sql',
    'timeout',
  ],
  ...['env-file', 'skip', 'until', 'quiet', 'tags', 'import'],
  ...onlyForDev,
];

/** The first of each pair means nothing without the second. */
const needs: Record<string, string> = { 'sandbox-timeout': 'sandbox', allow: 'offline' };

const takes = (command: Command, name: string): boolean => command.options.some(({ long }) => long === `--${name}`);

/** Adds --no-flags, and --no-sandbox and the like. */
export function withNegations(command: Command): Command {
  for (const name of storable.filter((each) => takes(command, each)))
    command.addOption(new Option(`--no-${name}`).hideHelp());
  return command.option('--no-flags', `ignore ${fileName}; --no-sandbox and the like overrule one flag`);
}

export interface BootLine<Options> {
  main?: string;
  args: string[];
  options: Options;
}

/** Splits as a shell does, with quotes and comments, and expands nothing. */
const wordsOf = (lines: string[], file: string): string[] =>
  lines.flatMap((line, n) => splitWords(line, `${file}:${n + 1}`, true));

/** Splits a line at the spaces outside quotes. `where` names the line in an error. */
export function splitWords(line: string, where: string, hasComments = false): string[] {
  const words = [...line.matchAll(/(?:[^\s"']|"[^"]*"|'[^']*')+|["']/g)].map(([word]) => word);
  const comment = hasComments ? words.findIndex((word) => word.startsWith('#')) : -1;
  return words.slice(0, comment < 0 ? undefined : comment).map((word) => {
    if (word === '"' || word === "'") throw new UsageFailure(`${where}: a quote is not closed`);
    return word.replace(/"([^"]*)"|'([^']*)'/g, '$1$2');
  });
}

interface Stored {
  flags: { option: Option; text?: string }[];
  main?: string;
  args: string[];
}

/** `command` knows the flags, and checks their values. */
function parseFile(file: string, command: Command): Stored {
  const name = displayPath(file);
  const words = wordsOf(readScript(file, { Unreadable: UsageFailure }), name);
  const dashes = words.includes('--') ? words.indexOf('--') : words.length;
  const flags: Stored['flags'] = [];
  const parser = new Command()
    .helpOption(false)
    .exitOverride()
    .configureOutput({ writeErr: () => {} })
    .argument('[main]');
  for (const option of command.options.filter(({ long = '' }) => storable.includes(long.slice(2)))) {
    parser.addOption(option).on(`option:${option.name()}`, (text?: string) => flags.push({ option, text }));
  }
  for (const name of onlyForDev) if (!takes(command, name)) parser.option(`--${name} <text>`);
  try {
    const [main] = parser.parse(words.slice(0, dashes), { from: 'user' }).args;
    return { flags, main, args: words.slice(dashes + 1) };
  } catch (error) {
    if (!(error instanceof CommanderError)) throw error;
    throw new UsageFailure(
      `${name}: ${error.message.replace(/^error: |\n.*/gs, '')}`,
      `it may have a main package, the app's arguments after --, and ${storable.map((flag) => `--${flag}`).join(', ')}`,
    );
  }
}

const quoted = (word: string): string => (/^[^\s"'#]+$/.test(word) ? word : JSON.stringify(word));

/** The command line, on top of what the project has stored. `storedFlags` says what came from there. */
export function withStoredFlags<Options extends object>(
  root: string | undefined,
  command: Command,
  given: BootLine<Options>,
  argv: string[] = process.argv,
): BootLine<Options & { storedFlags?: string }> {
  const typed = argv.slice(0, argv.includes('--') ? argv.indexOf('--') : undefined);
  const isNegated = (name?: string): boolean => typed.includes(`--no-${name}`);
  const own = Object.fromEntries(
    Object.entries(given.options).filter(([key, value]) => value !== false || key === 'rc'),
  );
  if (isNegated('env-file')) own.envFile ??= [];
  const file = join(root ?? '', fileName);
  if (!root || isNegated('flags') || !existsSync(file)) return { ...given, options: own as Options };

  const { flags, main, args } = parseFile(file, command);
  const fromRoot = (path: string): string => relative(process.cwd(), resolve(root, path)) || '.';
  const stored: Record<string, unknown> = {};
  const used = given.main === undefined && main !== undefined ? [main] : [];
  for (const { option, text } of flags) {
    const [name, key] = [option.name(), option.attributeName()];
    if (isNegated(name) || isNegated(needs[name]) || (own[key] !== undefined && !Array.isArray(own[key]))) continue;
    const value = name === 'env-file' ? fromRoot(text ?? '') : text;
    stored[key] = value === undefined ? true : option.parseArg ? option.parseArg(value, stored[key]) : value;
    used.push(`--${name}`, ...(text === undefined ? [] : [text]));
  }
  for (const [key, value] of Object.entries(own))
    stored[key] = Array.isArray(value) ? [stored[key] ?? [], value].flat() : value;
  const takesArgs = args.length > 0 && !argv.includes('--');
  if (takesArgs) used.push('--', ...args);
  if (used.length > 0) stored.storedFlags = `From ${fileName}: ${used.map(quoted).join(' ')}`;
  return {
    main: given.main ?? (main?.startsWith('.') || main?.endsWith('.go') ? resolve(root, main) : main),
    args: takesArgs ? args : given.args,
    options: stored as Options,
  };
}
