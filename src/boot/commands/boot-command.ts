import type { Argument, Command, Context } from '../../console/command.ts';
import type { BootedApp } from '../app.ts';

/** A command that works only under boot. */
export interface BootCommand extends Omit<Command, 'run'> {
  run(context: Context, argument: Argument, app: BootedApp): ReturnType<Command['run']>;
}
