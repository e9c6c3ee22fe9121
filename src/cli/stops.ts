import { Output } from '../console/output.ts';
import type { GoFlags } from '../debug/go-flags.ts';
import { testTimeout } from '../debug/go-test.ts';
import { parseLocation } from '../instrument/locations.ts';
import { Failure, UsageFailure } from '../language/diagnostic.ts';
import { sandboxOptionsOf } from '../sandbox/options.ts';
import { locateProject } from '../toolchain/project.ts';
import { readEnvFiles } from './env-files.ts';
import { type StopOptions, selectionOf, type Verb } from './options.ts';
import { runProgram } from './run-program.ts';
import { scriptOf } from './script.ts';

/** `instructor run`, `test` and `debug`. */
export async function runWithStops(verb: Verb, words: string[], options: StopOptions, flags: GoFlags): Promise<void> {
  const output = new Output(options);
  const project = locateProject(process.cwd());
  const withTests = verb === 'test';
  const { patterns, args } = splitWords(words, withTests);
  if (!withTests && flags.test.length > 0)
    throw new UsageFailure(`${flags.test[0]} is not a flag of go build`, "the program's own flags go after --");
  if (options.file === '-') throw new UsageFailure("standard input is the program's, so -f needs a file");
  const breaks = (options.break ?? []).map(withUsageErrors(parseLocation));
  if (breaks.some((location) => 'line' in location && !location.file))
    throw new UsageFailure('--break needs a file, as in main.go:12');
  const script = options.eval || options.file ? scriptOf(options) : undefined;
  testTimeout(flags.test); // so that a wrong one fails at once
  const { trace = false, all = false, onFailure = false } = options;
  const settings = {
    project,
    selection: { ...selectionOf(undefined, {}), goFlags: flags.build },
    stops: { patterns, withTests, breaks, onFailure, instrumentAll: verb === 'debug' || trace || all },
    // Each package's process is told how many rows the earlier ones have changed, so they must take turns.
    testFlags: options.maxRows === undefined ? flags.test : [...flags.test, '-p=1'],
    args: [...args, ...flags.programArgs],
    env: readEnvFiles(options.envFile),
    sandbox: sandboxOptionsOf(options),
    isDebugging: verb === 'debug',
    trace,
  };
  process.exitCode = await runProgram(settings, script, options, output);
}

function withUsageErrors<Result>(parse: (text: string) => Result): (text: string) => Result {
  return (text) => {
    try {
      return parse(text);
    } catch (error) {
      throw error instanceof Failure ? new UsageFailure(error.diagnostics) : error;
    }
  };
}

/** As for go run: one package or several files, and then the program's arguments. */
function splitWords(words: string[], withTests: boolean): { patterns: string[]; args: string[] } {
  const files = words.findIndex((word) => !word.endsWith('.go'));
  const count = withTests || files < 0 ? words.length : Math.max(files, 1);
  return { patterns: count > 0 ? words.slice(0, count) : ['.'], args: words.slice(count) };
}
