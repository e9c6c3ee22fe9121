import { openSync } from 'node:fs';
import { join } from 'node:path';
import { isatty, ReadStream } from 'node:tty';
import { Interpreter } from '../console/interpreter.ts';
import { Output } from '../console/output.ts';
import { withProgress } from '../console/progress.ts';
import { Prompt } from '../console/prompt/prompt.ts';
import { Session } from '../console/session.ts';
import { compile, type Instrumented, instrumentProgram } from '../debug/build.ts';
import { commandsFor } from '../debug/commands/index.ts';
import { Debugger } from '../debug/debugger.ts';
import type { GoFlags } from '../debug/go-flags.ts';
import { parseLocation } from '../debug/locations.ts';
import { announce } from '../debug/report.ts';
import type { Launch } from '../debug/running.ts';
import { limitRunningTime } from '../debug/test-clock.ts';
import { Failure, note, UsageFailure } from '../language/diagnostic.ts';
import { parseDuration } from '../language/duration.ts';
import { inWorkDirectory } from '../sidecar/cache.ts';
import { locateProject } from '../sidecar/project.ts';
import { findDeclaration } from '../sidecar/scanner.ts';
import { Toolchain } from '../sidecar/toolchain.ts';
import { labelOf, type Script, scriptOf } from './converse.ts';
import type { StopOptions, Verb } from './stop-commands.ts';

/** `instructor run`, `test` and `debug`. */
export async function runWithStops(verb: Verb, words: string[], options: StopOptions, flags: GoFlags): Promise<void> {
  const output = new Output(options.json);
  const project = locateProject(process.cwd());
  const withTests = verb === 'test';
  const { patterns, args } = splitWords(words, withTests);
  if (!withTests && flags.test.length > 0)
    throw new UsageFailure(`${flags.test[0]} is not a flag of go build`, "the program's own flags go after --");
  if (options.file === '-') throw new UsageFailure("standard input is the program's, so -f needs a file");
  const breaks = (options.break ?? []).map(asUsage(parseLocation));
  if (breaks.some((location) => 'line' in location && !location.file))
    throw new UsageFailure('--break needs a file, as in main.go:12');
  const script = options.eval || options.file ? scriptOf(options) : undefined;
  const timeout = testTimeout(flags.test);
  const go = await Toolchain.find(project.directory, { flags: flags.build });

  await inWorkDirectory(async (work) => {
    const binary = join(work, project.directory.split('/').at(-1) || 'program');
    const built = await withProgress(output, 'building the program', async (progress) => {
      const everything = verb === 'debug' || options.trace === true || options.all === true;
      const request = {
        go,
        isInModule: project.root !== undefined,
        patterns,
        withTests,
        everything,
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
      { ...command, detached: verb === 'debug' || !hasTerminal, stdoutToStderr: output.json },
      {
        ...built,
        breaks,
        isDebugging: verb === 'debug',
        trace: options.trace === true,
        async onProcess(connection) {
          const onTimeout = (): void =>
            output.reportFailure(new Failure(`the test timed out after ${timeout.text} of running`));
          if (withTests && timeout.ms)
            await limitRunningTime(connection, timeout.ms, () => program.stop !== undefined, onTimeout);
        },
      },
    );
    const wasQuit = await attend(program, verb, script, output, go, project.root ?? project.directory);
    const status = await program.program.exit;
    process.exitCode = wasQuit ? Number(withTests) : status;
  });
}

const hasTerminal = [0, 1, 2].some((descriptor) => isatty(descriptor));

function asUsage<Result>(parse: (text: string) => Result): (text: string) => Result {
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

function testTimeout(flags: string[]): { text: string; ms?: number } {
  const text = flags.findLast((flag) => flag.startsWith('-timeout='))?.slice('-timeout='.length) ?? '10m';
  const ms = parseDuration(text);
  if (ms === undefined && !/^0+[a-z]*$/.test(text))
    throw new UsageFailure(`-timeout takes a duration such as 30s, not ${text}`);
  return { text, ms };
}

function testCommand(
  go: Toolchain,
  built: Instrumented,
  flags: string[],
  args: string[],
): Pick<Launch, 'file' | 'args' | 'env'> {
  // A cached result would not stop, and vet cannot read an overlay's directories.
  const before = [built.flag, '-cover=false', '-count=1', '-vet=off'];
  return go.command('test', [
    ...before,
    ...built.patterns,
    ...flags,
    '-timeout=0',
    ...(args.length > 0 ? ['-args', ...args] : []),
  ]);
}

/** Sees the program through its stops, and returns whether the user quit it. */
async function attend(
  program: Debugger,
  verb: Verb,
  script: Script | undefined,
  output: Output,
  go: Toolchain,
  root: string,
): Promise<boolean> {
  const session = new Session(
    async () => program.stop?.connection ?? Promise.reject(new Failure('the program has ended')),
    output,
  );
  const abilities = { findDeclaration: (symbol: Parameters<typeof findDeclaration>[1]) => findDeclaration(go, symbol) };
  const interpreter = new Interpreter(session, output, abilities, commandsFor(program), {
    keepGoing: script !== undefined,
    oneByOne: true,
  });
  passSignalsOn(program, session, verb);

  if (!(await program.nextStop())) return false;
  const keyboard = script ? undefined : openKeyboard();
  if (script || keyboard) await announce(interpreter, program);
  if (script) {
    await interpreter.runStream(script.lines, script.name);
  } else if (keyboard) {
    const prompt = new Prompt(interpreter, root, keyboard);
    output.aside(':continue goes on, :next takes a step, and :help has more.');
    program.program.exit.then(
      () => prompt.close(),
      () => {},
    );
    let count = 0;
    await prompt.loop(
      () => `${labelOf(program.stop?.connection.hello.module ?? '')}[${++count}@${program.focus.goroutine}]`,
    );
    prompt.close();
  } else {
    output.report(
      note('there is no terminal to stop at, so the program runs on', '-f FILE supplies the lines for the stops'),
    );
  }
  output.flush();
  session.release();

  const wasQuit = interpreter.hasQuit && !program.program.hasExited;
  if (wasQuit) await program.kill();
  else await program.runOn();
  return wasQuit;
}

/** The terminal, even if the program's input comes from elsewhere. */
function openKeyboard(): NodeJS.ReadStream | undefined {
  if (isatty(0)) return process.stdin;
  try {
    return hasTerminal ? (new ReadStream(openSync('/dev/tty', 'r')) as NodeJS.ReadStream) : undefined;
  } catch {
    return undefined;
  }
}

function passSignalsOn(program: Debugger, session: Session, verb: Verb): void {
  // A program that shares the terminal has had the terminal's own signals already.
  const isShared = hasTerminal && verb !== 'debug';
  for (const signal of ['SIGTERM', 'SIGHUP', 'SIGQUIT', 'SIGUSR1', 'SIGUSR2', 'SIGWINCH'] as const) {
    if (signal !== 'SIGWINCH') process.removeAllListeners(signal);
    if (!isShared || (signal !== 'SIGQUIT' && signal !== 'SIGWINCH'))
      process.on(signal, () => program.program.signal(signal));
    else process.on(signal, () => {});
  }
  process.on('SIGINT', () => {
    if (program.stop) session.interrupt();
    else if (verb === 'debug' && program.canStop) program.pause();
    else if (!isShared) program.program.signal('SIGINT');
  });
}
