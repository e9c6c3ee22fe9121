import { renderStack } from '../stacks.ts';
import type { StopCommand } from './stop-command.ts';

export const backtrace: StopCommand = {
  name: 'backtrace',
  alias: 'bt',
  summary: "List this goroutine's calls",
  async run({ output }, _, program) {
    const threads = (await program.request('threads', {})).filter(({ id }) => id === program.focus.goroutine);
    output.listing(threads.flatMap((thread) => renderStack(thread, program, output.stdoutPage)));
  },
};
