import { describe } from '../locations.ts';
import { showFrame } from '../report.ts';
import { isApps, renderStack } from '../stacks.ts';
import { numberIn, type StopCommand } from './stop-command.ts';

export const goroutines: StopCommand = {
  name: 'goroutines',
  summary: 'List the goroutines with their stacks',
  async run({ output }, _, program) {
    const threads = (await program.ask('threads', {})).filter(isApps).sort((a, b) => a.id - b.id);
    output.listing(
      threads.flatMap((thread) => [
        output.results.style.strong(`Goroutine ${thread.id} (${thread.isHeld ? 'paused' : thread.state})`),
        ...renderStack(thread, program, output.results),
      ]),
    );
  },
};

export const goroutine: StopCommand = {
  name: 'goroutine',
  takes: 'N',
  summary: 'DisplayOptions at another goroutine; stepping then follows it',
  async run(context, { text }, program) {
    await program.look(numberIn(text), 0);
    showFrame(context, program, `Goroutine ${text} at ${describe(program.here)}`);
  },
};
