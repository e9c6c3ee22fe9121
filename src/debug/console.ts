import { openSync } from 'node:fs';
import { isatty, ReadStream } from 'node:tty';
import { Interpreter } from '../console/interpreter.ts';
import { hasTerminal, type Output } from '../console/output.ts';
import { labelOf } from '../console/prompt/label.ts';
import { Prompt } from '../console/prompt/prompt.ts';
import { Session } from '../console/session.ts';
import { Failure, note } from '../language/diagnostic.ts';
import type { SymbolName } from '../protocol/messages.ts';
import { displayPath } from '../render/text.ts';
import { inWorkDirectory } from '../toolchain/cache.ts';
import { toolchainFor } from '../toolchain/scratch.ts';
import { commandsFor } from './commands/index.ts';
import { findBuiltDeclaration } from './declarations.ts';
import { type ProgramSettings, prepareWithStops } from './prepare.ts';
import { DebuggedProgram } from './program.ts';
import { reportStop } from './report.ts';

export interface StopConsoleOptions {
  /** The lines for the stops, in place of the prompt. */
  script?: { name: string; lines: AsyncIterable<string[]> | string[][] }[];
  strict?: boolean;
  echoSql?: boolean;
}

/** Builds and runs a program, with the console at each stop. Returns the exit status. */
export function runProgram(settings: ProgramSettings, options: StopConsoleOptions, output: Output): Promise<number> {
  const { withTests } = settings.stops;
  return inWorkDirectory(async (work) => {
    const program = new DebuggedProgram(await prepareWithStops(settings, work, output), settings, work, output);
    const wasQuit = await runStops(program, options, output);
    const status = await program.child.exit;
    const { passedMark } = program.child;
    if (passedMark)
      output.report(
        note(
          `a child process or fuzz worker passed over the mark at ${displayPath(passedMark)}`,
          'only the program itself can stop',
        ),
      );
    return wasQuit ? Number(withTests) : program.hasDeadlocked && !withTests ? 2 : status;
  });
}

/** Returns whether the user quit before the program ended. */
async function runStops(
  program: DebuggedProgram,
  { script, ...options }: StopConsoleOptions,
  output: Output,
): Promise<boolean> {
  const { debugger: state, settings } = program;
  const { project, selection } = settings;
  const session = new Session(
    async () => state.stop?.connection ?? Promise.reject(new Failure('the program has ended')),
    output,
  );
  session.strict = options.strict;
  session.display.settings.sql = options.echoSql ? 'on' : 'off';
  const capabilities = {
    edits: program.edits,
    findDeclaration: async (symbol: SymbolName) =>
      findBuiltDeclaration(await toolchainFor(project, selection), state, symbol),
  };
  const interpreter = new Interpreter(session, output, capabilities, commandsFor(state), {
    keepGoing: script !== undefined,
    noPipelining: true,
    quitAlwaysQuits: script !== undefined,
  });
  forwardSignals(program, session);

  if (!(await program.nextStop())) return false;
  const terminalInput = script ? undefined : openTerminalInput();
  if (script || terminalInput) await reportStop(interpreter, state);
  if (script) {
    for (const { lines, name } of script) await interpreter.runStream(lines, name);
  } else if (terminalInput) {
    const prompt = new Prompt(interpreter, project.root ?? project.directory, terminalInput);
    output.faintInfo(':continue goes on, :next takes a step, and :help has more.');
    program.onExit = () => prompt.close();
    await prompt.loop(
      (entry) => `${labelOf(state.stop?.connection.hello.module ?? '')}[${entry}@${state.focus.goroutine}]`,
    );
    prompt.close();
  } else {
    output.report(
      note('there is no terminal to stop at, so the program runs on', '-f FILE supplies the lines for the stops'),
    );
  }
  output.flush();
  session.release();

  const wasQuit = interpreter.hasQuit && !program.child.hasExited;
  if (wasQuit) await program.kill();
  else await program.runToEnd();
  return wasQuit;
}

/** Opens the terminal for reading, even if stdin is redirected. */
function openTerminalInput(): NodeJS.ReadStream | undefined {
  if (isatty(0)) return process.stdin;
  try {
    return hasTerminal() ? (new ReadStream(openSync('/dev/tty', 'r')) as NodeJS.ReadStream) : undefined;
  } catch {
    return undefined;
  }
}

function forwardSignals(program: DebuggedProgram, session: Session): void {
  const { isDebugging } = program.settings;
  // A program that shares the terminal already gets the terminal's signals, so those are not forwarded.
  const isShared = hasTerminal() && !isDebugging;
  for (const signal of ['SIGTERM', 'SIGHUP', 'SIGQUIT', 'SIGUSR1', 'SIGUSR2', 'SIGWINCH'] as const) {
    if (signal !== 'SIGWINCH') process.removeAllListeners(signal);
    if (!isShared || (signal !== 'SIGQUIT' && signal !== 'SIGWINCH'))
      process.on(signal, () => program.child.signal(signal));
    else process.on(signal, () => {});
  }
  process.on('SIGINT', () => {
    if (program.debugger.stop) session.interrupt();
    else if (isDebugging && program.debugger.canStop) program.pause();
    else if (!isShared) program.child.signal('SIGINT');
  });
}
