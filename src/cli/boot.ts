import type { Command } from 'commander';
import { bootConnector } from '../connect/boot.ts';
import { Output } from '../console/output.ts';
import { note, UsageFailure } from '../language/diagnostic.ts';
import { locateProject } from '../toolchain/project.ts';
import { localSettings } from './local-settings.ts';
import { type BootOptions, type BuildOptions, type InputOptions, type LocalOptions, splitAtDashes } from './options.ts';
import { runConsole } from './run-console.ts';
import { scriptOf } from './script.ts';
import { withStoredFlags } from './stored-flags.ts';

/** `instructor boot`. */
export function boot(
  words: string[],
  given: InputOptions & LocalOptions & BuildOptions & BootOptions,
  command: Command,
): Promise<void> {
  const project = locateProject(process.cwd());
  const { main, args, options } = withStoredFlags(project.root, command, { ...splitBootWords(words), options: given });
  const output = new Output(options);
  const settings = localSettings(project, packageOf(main), options);
  const script = scriptOf(options);
  if (script && options.storedFlags) output.report(note(options.storedFlags.replace('From', 'from')));
  const connector = bootConnector(settings, { ...options, args, hasPrompt: !script }, output);
  return runConsole(connector, script, options, output);
}

/** The user may name a main package by one of its files. */
export const packageOf = (main?: string): string | undefined =>
  main?.replace(/(^|\/)[^/]*\.go$/, '$1').replace(/^$/, '.');

/** A main package, and the app's arguments. */
export function splitBootWords(words: string[]): { main?: string; args: string[] } {
  const [own, args] = splitAtDashes(words);
  if (own.length > 1) throw new UsageFailure(`unexpected argument ${own[1]}`, "the app's own arguments go after --");
  return { main: own[0], args };
}
