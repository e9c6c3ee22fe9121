import { Failure } from '../../language/diagnostic.ts';
import { announce, proceed } from '../report.ts';
import type { StopCommand } from './stop-command.ts';

export const jump: StopCommand = {
  name: 'jump',
  takes: 'LINE[:COLUMN]',
  summary: 'Go to another statement of this block, without running what lies between',
  async run(context, { text }, program) {
    const { here } = program;
    const target = program.locate(text);
    if (program.focus.index > 0 || here.site.block === 0 || program.halt?.returned || program.halt?.kind === 'panic') {
      throw new Failure('a jump must start before a statement of the innermost call', ':next event goes on to one');
    }
    if (target.fn !== here.fn || target.site.block !== here.site.block) {
      throw new Failure(
        `line ${target.site.line} is not a statement of this block`,
        'Go allows no jump into a block, and this one does not leave its own',
      );
    }
    const passed = here.fn.sites
      .slice(here.place.site, target.place.site)
      .find((site) => site.block === here.site.block && site.declares);
    if (passed)
      throw new Failure(`Go allows no jump over the declaration of ${passed.declares}, on line ${passed.line}`);

    if (target.site !== here.site) {
      await program.ask('jump', { site: target.place.site });
      if (!(await proceed(context, program, () => program.resume('next', true)))) return;
    }
    await announce(context, program);
  },
};
