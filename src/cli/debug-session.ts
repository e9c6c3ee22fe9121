import { openSync } from 'node:fs';
import { isatty, ReadStream } from 'node:tty';
import { labelOf } from '../connect/connector.ts';
import { Interpreter } from '../console/interpreter.ts';
import { hasTerminal, type Output } from '../console/output.ts';
import { Prompt } from '../console/prompt/prompt.ts';
import { Session } from '../console/session.ts';
import { commandsFor } from '../debug/commands/index.ts';
import type { Debugger } from '../debug/debugger.ts';
import { findBuiltDeclaration } from '../debug/declarations.ts';
import { reportStop } from '../debug/report.ts';
import { Failure, note } from '../language/diagnostic.ts';
import type { SymbolName } from '../protocol/messages.ts';
import type { Toolchain } from '../toolchain/toolchain.ts';
import type { StopOptions, Verb } from './options.ts';
import type { Script } from './script.ts';

interface DebugSessionSettings {
  verb: Verb;
  script: Script | undefined;
  options: StopOptions;
  go: Toolchain;
  /** Whose history the prompt uses. */
  root: string;
}

/** Runs the console at each stop of the program. Returns whether the user quit before it ended. */
export async function runDebugSession(
  program: Debugger,
  { verb, script, options, go, root }: DebugSessionSettings,
  output: Output,
): Promise<boolean> {
  const session = new Session(
    async () => program.stop?.connection ?? Promise.reject(new Failure('the program has ended')),
    output,
  );
  session.strict = options.strict;
  session.display.settings.sql = options.echoSql ? 'on' : 'off';
  const capabilities = {
    findDeclaration: (symbol: SymbolName) => findBuiltDeclaration(go, program, symbol),
  };
  const interpreter = new Interpreter(session, output, capabilities, commandsFor(program), {
    keepGoing: script !== undefined,
    noPipelining: true,
    quitAlwaysQuits: script !== undefined,
  });
  forwardSignals(program, session, verb);

  if (!(await program.nextStop())) return false;
  const terminalInput = script ? undefined : openTerminalInput();
  if (script || terminalInput) await reportStop(interpreter, program);
  if (script) {
    for (const { lines, name } of script.parts) await interpreter.runStream(lines, name);
  } else if (terminalInput) {
    const prompt = new Prompt(interpreter, root, terminalInput);
    output.faintInfo(':continue goes on, :next takes a step, and :help has more.');
    program.onExit = () => prompt.close();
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

function forwardSignals(program: Debugger, session: Session, verb: Verb): void {
  // A program that shares the terminal already gets the terminal's signals, so those are not forwarded.
  const isShared = hasTerminal() && verb !== 'debug';
  for (const signal of ['SIGTERM', 'SIGHUP', 'SIGQUIT', 'SIGUSR1', 'SIGUSR2', 'SIGWINCH'] as const) {
    if (signal !== 'SIGWINCH') process.removeAllListeners(signal);
    if (!isShared || (signal !== 'SIGQUIT' && signal !== 'SIGWINCH'))
      process.on(signal, () => program.child.signal(signal));
    else process.on(signal, () => {});
  }
  process.on('SIGINT', () => {
    if (program.stop) session.interrupt();
    else if (verb === 'debug' && program.canStop) program.pause();
    else if (!isShared) program.child.signal('SIGINT');
  });
}
