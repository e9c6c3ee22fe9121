import type { Command } from '../console/command.ts';
import { Failure } from '../language/diagnostic.ts';
import type { Follower } from './follower.ts';

/** Under a development server, :reload and :patch leave the work to the server. */
export function withServerCommands(usual: Command[], follower: Follower): Command[] {
  const replacements: Record<string, Partial<Command>> = {
    reload: {
      summary: 'Build the app and restart it now',
      details: `A save restarts the app by itself if it needs that. Use this after a crash, or for a change that is not watched.
Your variables, stubs, traces, breakpoints and cookies are kept, and a note names any that are not.`,
      run(_, { text }) {
        if (text !== '' && text !== '-f') throw new Failure('usage: :reload');
        return follower.ask('restart');
      },
    },
    patch: {
      summary: 'Wait until every save has taken effect, and fail if one cannot',
      details: 'Each statement waits for that by itself, but runs on the old code if the source has an error.',
      run: () => follower.ask('catchUp'),
    },
  };
  return usual.map((command) => ({ ...command, ...replacements[command.name] }));
}
