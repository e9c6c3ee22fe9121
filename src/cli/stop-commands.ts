import { Command, Option, type ParseOptionsResult } from 'commander';
import { type GoFlags, takeGoFlags } from '../debug/go-flags.ts';
import { envFileOption, repeated, type Verb, withSandboxOptions, withStatementOptions } from './options.ts';

/** A command that takes Go's own flags among its own. */
class GoLikeCommand extends Command {
  goFlags: GoFlags = { build: [], test: [], programArgs: [] };

  override parseOptions(args: string[]): ParseOptionsResult {
    const options = [...this.options, ...this.createHelp().visibleOptions(this)];
    const own = new Map(
      options.flatMap(({ short, long, required }) =>
        [short, long].flatMap((flag) => (flag ? [[flag, required] as const] : [])),
      ),
    );
    const { flags, rest } = takeGoFlags(args, own);
    this.goFlags = flags;
    return super.parseOptions(rest);
  }
}

const descriptions: Record<Verb, string> = {
  run: 'like go run, stopping at marks and breaks',
  test: 'like go test, stopping at marks and breaks',
  debug: 'like run, stopped on entry to main, with the whole module ready to step through',
};

export function addStopCommands(program: Command): void {
  for (const verb of ['run', 'test', 'debug'] as const) {
    const command = new GoLikeCommand(verb).copyInheritedSettings(program);
    command
      .description(descriptions[verb])
      .usage(`[options] [go flags] [${verb === 'test' ? 'packages' : 'package'}] [-- args]`)
      .argument('[package...]')
      .option('--break <place>', 'stop at FILE:LINE[:COLUMN] or a function', repeated)
      .option('-f, --file <file>', 'take the lines for the stops from a file')
      .option('-e, --eval <code>', 'take the lines for the stops from here', repeated)
      .option('--json', 'print each result as one line of JSON, and all else on stderr')
      .option('--sandbox', 'roll back all that the program writes to SQL databases');
    withSandboxOptions(withStatementOptions(command))
      .addOption(envFileOption())
      .option('--trace', 'print every event of the whole module on stderr')
      .addOption(
        new Option('--all', 'instrument every function, so that step goes into calls').hideHelp(verb === 'debug'),
      )
      .action(async (words, options) =>
        (await import('./stops.ts')).runWithStops(verb, words, options, command.goFlags),
      );
    if (verb === 'test') command.option('--on-failure', 'stop in a test where it fails or panics');
    program.addCommand(command);
  }
}
