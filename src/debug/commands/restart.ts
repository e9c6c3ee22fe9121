import { describe } from '../../instrument/locations.ts';
import { note } from '../../language/diagnostic.ts';
import { reportStop, resumeUntilStop } from '../report.ts';
import type { StopCommand } from './stop-command.ts';

export const restart: StopCommand = {
  name: 'restart',
  summary: 'Build the program again and run it from the start, keeping the breakpoints',
  details: 'If the build fails, the program stays where it is.',
  async run(context, _, program) {
    const build = await program.buildAgain();
    const start = async (): Promise<void> => {
      for (const { id, at } of await program.restart(build))
        context.output.report(note(`breakpoint ${id} is deleted: ${describe(at)} is gone`));
    };
    if (await resumeUntilStop(context, program, start)) await reportStop(context, program);
  },
};
