import type { StopCommand } from './stop-command.ts';

export const restart: StopCommand = {
  name: 'restart',
  summary: 'Build the program again and run it from the start, keeping the breakpoints',
  details: 'If the build fails, the program stays where it is. Under `boot`, use `:reload -f`.',
  run: (context, _, program) => program.debuggee.restart?.(context),
};
