import { cliReference } from './cli-reference.ts';
import { commandReference } from './command-reference.ts';
import { stdlibTables } from './stdlib-tables.ts';

/** What each generated file should hold, by its path in the repository. */
export async function generatedFiles(): Promise<Map<string, string>> {
  return new Map([
    ...(await stdlibTables()),
    ['docs/reference/cli.md', cliReference()],
    ['docs/reference/commands.md', commandReference()],
  ]);
}
