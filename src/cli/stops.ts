import { join } from 'node:path';
import { Notifications } from '../console/notifications.ts';
import { hasTerminal, Output } from '../console/output.ts';
import { withProgress } from '../console/progress.ts';
import { compile, instrumentProgram } from '../debug/build.ts';
import { Debugger } from '../debug/debugger.ts';
import type { GoFlags } from '../debug/go-flags.ts';
import { testCommand, testTimeout } from '../debug/go-test.ts';
import { signalIfAlive } from '../debug/running-program.ts';
import { limitRunningTime } from '../debug/test-timeout.ts';
import { parseLocation } from '../instrument/locations.ts';
import { Failure, UsageFailure } from '../language/diagnostic.ts';
import type { Connection } from '../protocol/connection.ts';
import { inWorkDirectory } from '../toolchain/cache.ts';
import { locateProject } from '../toolchain/project.ts';
import { Toolchain } from '../toolchain/toolchain.ts';
import { runDebugSession } from './debug-session.ts';
import { readEnvFiles } from './env-files.ts';
import type { StopOptions, Verb } from './options.ts';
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
  const env = readEnvFiles(options.envFile);
  const timeout = testTimeout(flags.test);
  const go = await Toolchain.find(project.directory, { flags: flags.build });

  await inWorkDirectory(async (work) => {
    const binary = join(work, project.directory.split('/').at(-1) || 'program');
    const built = await withProgress(output, 'building the program', async (progress) => {
      const instrumentAll = verb === 'debug' || options.trace === true || options.all === true;
      const request = {
        go,
        isInModule: project.root !== undefined,
        patterns,
        withTests,
        instrumentAll,
        breaks,
        work: join(work, '_build'),
        progress,
      };
      const instrumented = await instrumentProgram(request);
      await compile(request, instrumented, binary);
      return instrumented;
    });
    output.report(...built.notes);

    const programArgs = [...args, ...flags.programArgs];
    const command = withTests
      ? testCommand(go, built, flags.test, programArgs)
      : { file: binary, args: programArgs, env: {} };
    const program: Debugger = new Debugger(
      {
        ...command,
        env: { ...env, ...command.env },
        detached: verb === 'debug' || !hasTerminal(),
        stdoutToStderr: output.json,
      },
      {
        ...built,
        breaks,
        isDebugging: verb === 'debug',
        trace: options.trace === true,
        async onProcess(connection) {
          if (options.sandbox) await openSandbox(connection, output);
          const onTimeout = (): void =>
            output.reportFailure(new Failure(`the test timed out after ${timeout.text} of running`));
          if (withTests && timeout.ms)
            await limitRunningTime(connection, timeout.ms, () => program.stop !== undefined, onTimeout);
        },
      },
    );
    const wasQuit = await runDebugSession(
      program,
      { verb, script, options, go, root: project.root ?? project.directory },
      output,
    );
    const status = await program.child.exit;
    process.exitCode = wasQuit ? Number(withTests) : status;
  });
}

/** A process that cannot have its sandbox is killed. Left alone, it would run on, and write for real. */
async function openSandbox({ client }: Connection, output: Output): Promise<void> {
  const { fault } = await client.request('begin', { sandbox: true }, (notification) =>
    new Notifications(output).show(notification),
  );
  if (!fault) return;
  output.reportFailure(new Failure(fault.message));
  signalIfAlive((await client.request('stats', {})).pid, 'SIGKILL');
  await client.closed;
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
