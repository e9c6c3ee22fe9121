import type { Context } from '../../console/command.ts';
import { describe } from '../../instrument/locations.ts';
import { Failure } from '../../language/diagnostic.ts';
import type { Debugger } from '../debugger.ts';
import { showFrame } from '../report.ts';
import { parseNumber, type StopCommand } from './stop-command.ts';

async function select(context: Context, program: Debugger, index: number): Promise<void> {
  if (index < 0) throw new Failure('this is as far in as the calls go');
  await program.selectFrame(program.focus.goroutine, index);
  showFrame(context, program, `Frame ${index} at ${describe(program.currentFrame)}`);
}

export const up: StopCommand = {
  name: 'up',
  takes: '[COUNT]',
  summary: 'Look at the caller',
  run: (context, { text }, program) => select(context, program, program.focus.index + parseNumber(text, 1)),
};

export const down: StopCommand = {
  name: 'down',
  takes: '[COUNT]',
  summary: 'Look at the callee again',
  run: (context, { text }, program) => select(context, program, program.focus.index - parseNumber(text, 1)),
};

export const frame: StopCommand = {
  name: 'frame',
  takes: '[N]',
  summary: 'Look at a frame by its number',
  run: (context, { text }, program) => select(context, program, parseNumber(text, program.focus.index)),
};
