import type { Command } from '../../console/command.ts';
import { commands } from '../../console/commands/index.ts';
import { liveCommands } from '../../live/commands/index.ts';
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

/** The console's commands and those of a stop, for one program. */
export function commandsFor(program: Debugger): Command[] {
  const own = stopCommands.map(
    (command): Command => ({ ...command, run: (context, argument) => command.run(context, argument, program) }),
  );
  const usual = commands.filter(({ name }) => name !== 'reload' && !own.some((command) => command.name === name));
  return [...own, ...usual, ...liveCommands];
}
