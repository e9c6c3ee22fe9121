import { type Command, notReplaced } from '../../console/command.ts';
import type { Debugger } from '../debugger.ts';
import { backtrace } from './backtrace.ts';
import { breakCommand, tbreak } from './break.ts';
import { breakpoints, deleteCommand, disable, enable } from './breakpoints.ts';
import { display, undisplay } from './display.ts';
import { down, frame, up } from './frame.ts';
import { goroutine, goroutines } from './goroutines.ts';
import { jump } from './jump.ts';
import { list } from './list.ts';
import { locs } from './locs.ts';
import { restart } from './restart.ts';
import { continueCommand, finish, next, step } from './resume.ts';
import type { StopCommand } from './stop-command.ts';
import { globals, locals } from './variables.ts';

/** In the order of :help. */
export const stopCommands: readonly StopCommand[] = [
  ...[continueCommand, next, step, finish, jump, restart],
  ...[list, locals, globals, display, undisplay, backtrace, up, down, frame, goroutines, goroutine],
  ...[breakCommand, tbreak, breakpoints, disable, enable, deleteCommand, locs],
];

/** The commands of a stop in one program, and then the usual ones. :restart stands for :reload. */
export function withStopCommands(usual: Command[], program: Debugger): Command[] {
  const own = stopCommands.map(
    (command): Command => ({ ...command, run: (context, argument) => command.run(context, argument, program) }),
  );
  return [...own, ...notReplaced(usual, own).filter(({ name }) => name !== 'reload')];
}
