import { existsSync } from 'node:fs';
import { note } from '../language/diagnostic.ts';
import { displayPath } from '../render/text.ts';
import type { Context } from './command.ts';
import { readScript } from './files.ts';

export const startupFileName = '.instructorrc';

/** Runs the file if it exists, showing only its errors. Returns whether it succeeded. */
export async function runStartupFile(context: Context, file: string): Promise<boolean> {
  const { session, output, capabilities } = context;
  capabilities.startupVariables = [];
  if (!existsSync(file)) return true;
  const name = displayPath(file);
  const succeeded = await output
    .muted(async () => context.runLines(readScript(name), name))
    .catch((error: unknown) => void output.reportFailure(error));
  session.display.clearLast();
  session.declarations.finders.clear(); // it sets its own again
  if (!succeeded) output.report(note(`${startupFileName} did not run to its end`, '--no-rc skips it'));
  if ((capabilities.rebuild || capabilities.devServer) && session.isConnected)
    capabilities.startupVariables = await session.request('carry', {});
  return succeeded === true;
}
