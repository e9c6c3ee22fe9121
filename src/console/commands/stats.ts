import { renderStats } from '../../render/process.ts';
import type { Command } from '../command.ts';

export const stats: Command = {
  name: 'stats',
  summary: "Show the process's memory, collector and build",
  async run({ session, output }) {
    const stats = await session.request('stats', {});
    if (output.json) output.result(JSON.stringify(stats));
    else output.listing(renderStats(stats, output.stdoutPage));
  },
};
