import { join } from 'node:path';
import { hasTerminal, Output } from '../console/output.ts';
import { withProgress } from '../console/progress.ts';
import { watchForBlocking } from '../debug/blocked.ts';
import { compile, instrumentProgram } from '../debug/build.ts';
import { type Build, Debugger } from '../debug/debugger.ts';
import type { GoFlags } from '../debug/go-flags.ts';
import { testCommand, testTimeout } from '../debug/go-test.ts';
import { killProcessOf, type Launch } from '../debug/running-program.ts';
import { limitRunningTime } from '../debug/test-timeout.ts';
import { checkCovered } from '../host/uncovered.ts';
import { parseLocation } from '../instrument/locations.ts';
import type { ResolvedSite } from '../instrument/outline.ts';
import { Failure, note, UsageFailure } from '../language/diagnostic.ts';
import type { Connection } from '../protocol/connection.ts';
import { displayPath } from '../render/text.ts';
import { type SandboxOptions, sandboxOptionsOf, tapsNet } from '../sandbox/options.ts';
import { Sandbox } from '../sandbox/sandbox.ts';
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
  const sandbox = sandboxOptionsOf(options);
  const timeout = testTimeout(flags.test);
  const go = await Toolchain.find(project.directory, { flags: flags.build });

  await inWorkDirectory(async (work) => {
    let builds = 0;
    const build = async (kept?: ResolvedSite[]): Promise<Build> => {
      const directory = join(work, String(++builds));
      const binary = join(directory, project.directory.split('/').at(-1) || 'program');
      const built = await withProgress(output, 'building the program', async (progress) => {
        const request = {
          breaks,
          kept,
          go,
          isInModule: project.root !== undefined,
          patterns,
          withTests,
          instrumentAll: verb === 'debug' || options.trace === true || options.all === true,
          onFailure: options.onFailure === true,
          tapsNet: tapsNet(sandbox),
          work: join(directory, '_build'),
          progress,
        };
        const instrumented = await instrumentProgram(request);
        checkCovered(options, instrumented.uncovered);
        await compile(request, instrumented, binary);
        return instrumented;
      });
      output.report(...built.notes);

      const programArgs = [...args, ...flags.programArgs];
      const command = withTests
        ? testCommand(go, built, flags.test, programArgs)
        : { file: binary, args: programArgs, env: {} };
      const launch: Launch = {
        ...command,
        env: { ...env, ...command.env },
        detached: verb === 'debug' || !hasTerminal(),
        stdoutToStderr: output.json,
        openSandbox: sandbox && (() => new Sandbox(sandbox, output, false)),
        onOutput: (data) => output.appOutput('stdout', data),
      };
      return { ...built, launch };
    };

    const program: Debugger = new Debugger(await build(), {
      rebuild: build,
      isDebugging: verb === 'debug',
      onFailure: options.onFailure === true,
      trace: options.trace === true,
      async onProcess(connection) {
        if (options.sandbox || options.readOnlySql) await beginSandbox(connection, options, output);
        const onTimeout = (): void =>
          output.reportFailure(new Failure(`the test timed out after ${timeout.text} of running`));
        if (withTests && timeout.ms)
          await limitRunningTime(connection, timeout.ms, () => program.stop !== undefined, onTimeout);
        watchForBlocking(program, connection.client, output).catch(() => {}); // the process has ended
      },
    });
    const wasQuit = await runDebugSession(
      program,
      { verb, script, options, go, root: project.root ?? project.directory },
      output,
    );
    const status = await program.child.exit;
    const { passedMark } = program.child;
    if (passedMark)
      output.report(
        note(
          `a child process or fuzz worker passed over the mark at ${displayPath(passedMark)}`,
          'only the program itself can stop',
        ),
      );
    process.exitCode = wasQuit ? Number(withTests) : program.hasDeadlocked && !withTests ? 2 : status;
  });
}

/** A process that the sandbox would not cover is killed before it runs. */
async function beginSandbox(
  { client, showNotes }: Connection,
  { sandbox, readOnlySql }: SandboxOptions,
  output: Output,
): Promise<void> {
  const { fault } = await client.request('begin', { sandbox, readOnlySql });
  showNotes?.();
  if (!fault) return;
  output.reportFailure(new Failure(fault.message));
  await killProcessOf(client);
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
