import { openSync } from 'node:fs';
import { isatty, ReadStream } from 'node:tty';
import type { Connector } from '../connect/connector.ts';
import { createConsole } from '../connect/console.ts';
import { debugConnector } from '../connect/debug.ts';
import type { ConsoleOptions } from '../connect/options.ts';
import type { Interpreter } from '../console/interpreter.ts';
import { hasTerminal, type Output } from '../console/output.ts';
import { Prompt } from '../console/prompt/prompt.ts';
import type { Session } from '../console/session.ts';
import { type ProgramSettings, prepareWithStops } from '../debug/prepare.ts';
import { DebuggedProgram } from '../debug/program.ts';
import { reportStop } from '../debug/report.ts';
import { note } from '../language/diagnostic.ts';
import { summaryOf } from '../render/changes.ts';
import { displayPath } from '../render/text.ts';
import { inWorkDirectory } from '../toolchain/cache.ts';
import type { Script } from './script.ts';

/** Builds and runs a program, with the prompt or the script's next lines at each stop. Returns the exit status. */
export function runProgram(
  settings: ProgramSettings,
  script: Script | undefined,
  options: ConsoleOptions,
  output: Output,
): Promise<number> {
  const { withTests } = settings.stops;
  return inWorkDirectory(async (work) => {
    const program = new DebuggedProgram(await prepareWithStops(settings, work, output), settings, work, output);
    const connector = debugConnector(program);
    const { session, interpreter } = createConsole(connector, output, { ...options, keepGoing: script !== undefined });
    forwardSignals(program, session);
    const wasQuit = await runStops(program, connector, interpreter, script);
    const status = await program.child.exit;
    const { passedMark } = program.child;
    if (passedMark)
      output.report(
        note(
          `a child process or fuzz worker passed over the mark at ${displayPath(passedMark)}`,
          'only the program itself can stop',
        ),
      );
    if (script && options.maxRows !== undefined) output.notice(note(summaryOf(session.changes.all, options.sandbox)));
    return wasQuit ? Number(withTests) : program.hasDeadlocked && !withTests ? 2 : status;
  });
}

/** Returns whether the user quit before the program ended. */
async function runStops(
  program: DebuggedProgram,
  connector: Connector,
  interpreter: Interpreter,
  script: Script | undefined,
): Promise<boolean> {
  const { session, output } = interpreter;
  const state = program.debugger;
  if (!(await program.nextStop())) return false;
  const terminalInput = script ? undefined : openTerminalInput();
  if (script || terminalInput) await reportStop(interpreter, state);
  if (script) {
    for (const { lines, name } of script.parts) await interpreter.runStream(lines, name);
  } else if (terminalInput) {
    const { project, label } = connector.identify(await session.connect());
    const prompt = new Prompt(interpreter, project, terminalInput);
    output.faintInfo(':continue goes on, :next takes a step, and :help has more.');
    program.onExit = () => prompt.close();
    await prompt.loop((entry) => `${label}[${entry}@${state.focus.goroutine}]`);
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
