import { bootConnector } from '../connect/boot.ts';
import { Output } from '../console/output.ts';
import { UsageFailure } from '../language/diagnostic.ts';
import { locateProject } from '../toolchain/project.ts';
import { localSettings } from './local-settings.ts';
import { type BootOptions, type BuildOptions, type InputOptions, type LocalOptions, splitAtDashes } from './options.ts';
import { runConsole } from './run-console.ts';
import { scriptOf } from './script.ts';

/** `instructor boot`. */
export function boot(
  words: string[],
  options: InputOptions & LocalOptions & BuildOptions & BootOptions,
): Promise<void> {
  const output = new Output(options);
  const { main, args } = splitBootWords(words);
  const settings = localSettings(locateProject(process.cwd()), main, options);
  return runConsole(bootConnector(settings, { ...options, args }, output), scriptOf(options), options, output);
}

/** A main package, which one of its files may stand for, and the app's arguments. */
export function splitBootWords(words: string[]): { main?: string; args: string[] } {
  const [own, args] = splitAtDashes(words);
  if (own.length > 1) throw new UsageFailure(`unexpected argument ${own[1]}`, "the app's own arguments go after --");
  return { main: own[0]?.replace(/(^|\/)[^/]*\.go$/, '$1').replace(/^$/, '.'), args };
}
