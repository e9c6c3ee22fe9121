import { locate, parseLocation } from '../../instrument/locations.ts';
import { Failure } from '../../language/diagnostic.ts';
import type { StopCommand } from './stop-command.ts';

export const jump: StopCommand = {
  name: 'jump',
  takes: 'LINE[:COLUMN]',
  summary: 'Go to another statement of this block, without running what lies between',
  async run(context, { text }, program) {
    const here = program.currentFrame;
    if (here.place.version !== undefined)
      throw new Failure('only compiled code can jump', `${program.debuggee.rebuildCommand} compiles an edit`);
    const target = locate(parseLocation(text), program.sources.build.outlines, true, here.place.file);
    if (
      program.focus.index > 0 ||
      here.site.block === 0 ||
      program.stopEvent?.returned ||
      program.stopEvent?.kind === 'panic'
    ) {
      throw new Failure('a jump must start before a statement of the innermost call', ':next event goes on to one');
    }
    if (target.fn !== here.fn || target.site.block !== here.site.block) {
      throw new Failure(
        `line ${target.site.line} is not a statement of this block`,
        'Go allows no jump into a block, and this one does not leave its own',
      );
    }
    const skipped = here.fn.sites
      .slice(here.place.site, target.place.site)
      .find((site) => site.block === here.site.block && site.declares);
    if (skipped)
      throw new Failure(`Go allows no jump over the declaration of ${skipped.declares}, on line ${skipped.line}`);

    if (target.site === here.site) return program.events.stopped(context, program);
    await program.request('jump', { site: target.place.site });
    await program.debuggee.proceed(context, () => program.resume('next', true));
  },
};
