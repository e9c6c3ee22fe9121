import { describe } from '../../instrument/locations.ts';
import { showFrame } from '../report.ts';
import { isAppGoroutine, renderGoroutines } from '../stacks.ts';
import { parseNumber, type StopCommand } from './stop-command.ts';

export const goroutines: StopCommand = {
  name: 'goroutines',
  summary: 'List the goroutines with their stacks',
  async run({ output }, _, program) {
    const threads = (await program.request('threads', {})).filter(isAppGoroutine);
    output.listing(renderGoroutines(threads, program, output.stdoutPage));
  },
};

export const goroutine: StopCommand = {
  name: 'goroutine',
  takes: 'N',
  summary: 'Look at another goroutine; stepping then follows it',
  async run(context, { text }, program) {
    await program.selectFrame(parseNumber(text), 0);
    showFrame(context, program, `Goroutine ${text} at ${describe(program.currentFrame)}`);
  },
};
