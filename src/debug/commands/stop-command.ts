import type { Argument, Command, Context } from '../../console/command.ts';
import { Failure } from '../../language/diagnostic.ts';
import type { Debugger } from '../debugger.ts';

/** A command that needs a stopped program. */
export interface StopCommand extends Omit<Command, 'run'> {
  run(context: Context, argument: Argument, program: Debugger): ReturnType<Command['run']>;
}

export function parseNumber(text: string, otherwise?: number): number {
  if (text === '' && otherwise !== undefined) return otherwise;
  if (!/^\d{1,9}$/.test(text)) throw new Failure(`${text} is not a number`);
  return Number(text);
}
