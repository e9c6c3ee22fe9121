import { parseLocation } from '../../instrument/locations.ts';
import { renderSource } from '../report.ts';
import type { StopCommand } from './stop-command.ts';

export const list: StopCommand = {
  name: 'list',
  takes: '[PLACE]',
  summary: 'Show the source around here, or around a line or function',
  async run(context, { text }, program) {
    const { output } = context;
    const isLine = /^\d+$/.test(text);
    const at = text === '' || isLine ? program.currentFrame : await program.locate(context, parseLocation(text));
    output.listing(renderSource(program, at, 8, output.stdoutPage, isLine ? Number(text) : undefined));
  },
};
