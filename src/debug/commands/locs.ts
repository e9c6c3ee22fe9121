import { byPosition, findFile, parseLocation, positionOf } from '../../instrument/locations.ts';
import { sitesOf } from '../../instrument/outline.ts';
import { renderRows } from '../../render/listing.ts';
import { printableLine } from '../../render/text.ts';
import type { StopCommand } from './stop-command.ts';

export const locs: StopCommand = {
  name: 'locs',
  takes: '[FILE|PLACE]',
  summary: 'List the possible stops of this function, another, or a whole file',
  async run(context, { text }, program) {
    const isFile = text.endsWith('.go');
    if (isFile) await program.interpreted.load(context, { file: text, line: 1 });
    const { latest } = program.sources;
    const files = latest.map((outline) => outline.file);
    const file = isFile ? findFile(text, files) : undefined;
    const at = file
      ? undefined
      : text === ''
        ? program.currentFrame
        : await program.locate(context, parseLocation(text));
    const sites = (at ? program.outlineOf(at) : latest.filter((outline) => outline.file === file))
      .flatMap(sitesOf)
      .filter(({ fn }) => !at || fn.outermost === at.fn.outermost);
    context.output.listing(
      renderRows(sites.sort(byPosition).map((site) => [printableLine(positionOf(site)), site.site.kind])),
    );
  },
};
