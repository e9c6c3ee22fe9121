import { byPosition, findFile, positionOf } from '../../instrument/locations.ts';
import { sitesOf } from '../../instrument/outline.ts';
import { renderRows } from '../../render/listing.ts';
import { printableLine } from '../../render/text.ts';
import type { StopCommand } from './stop-command.ts';

export const locs: StopCommand = {
  name: 'locs',
  takes: '[FILE|PLACE]',
  summary: 'List the possible stops of this function, another, or a whole file',
  run({ output }, { text }, program) {
    const file = text.endsWith('.go')
      ? findFile(
          text,
          program.outlines.map((outline) => outline.file),
        )
      : undefined;
    const at = file ? undefined : text === '' ? program.currentFrame : program.locate(text);
    const sites = program.outlines
      .filter((outline) => outline.file === (file ?? at?.place.file))
      .flatMap(sitesOf)
      .filter(({ fn }) => !at || fn.outermost === at.fn.outermost);
    output.listing(renderRows(sites.sort(byPosition).map((site) => [printableLine(positionOf(site)), site.site.kind])));
  },
};
