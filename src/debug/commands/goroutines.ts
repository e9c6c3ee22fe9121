import { describe } from '../../instrument/locations.ts';
import { showFrame } from '../report.ts';
import { isAppGoroutine, renderStack } from '../stacks.ts';
import { parseNumber, type StopCommand } from './stop-command.ts';

export const goroutines: StopCommand = {
  name: 'goroutines',
  summary: 'List the goroutines with their stacks',
  async run({ output }, _, program) {
    const threads = (await program.request('threads', {})).filter(isAppGoroutine).sort((a, b) => a.id - b.id);
    output.listing(
      threads.flatMap((thread) => [
        output.stdoutPage.style.strong(`Goroutine ${thread.id} (${thread.isHeld ? 'paused' : thread.state})`),
        ...renderStack(thread, program, output.stdoutPage),
      ]),
    );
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
