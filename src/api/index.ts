/**
 * The package's API: snippets and consoles for other programs. Results and errors are both data. Nothing is
 * written to the caller's streams, and nothing is loaded until it is called.
 */
import type { AppConsole, ConsoleOptions, FailedConsole, SnippetOptions, SnippetResult } from './types.ts';

export type * from './types.ts';

/** Compiles and runs a snippet of full Go, as `instructor go` does. */
export async function evaluateSnippet(code: string, options: SnippetOptions = {}): Promise<SnippetResult> {
  return (await import('./snippet.ts')).evaluateSnippet(code, options);
}

/** Builds and starts the console on a module, as `instructor` does. */
export async function openConsole(options: ConsoleOptions = {}): Promise<AppConsole | FailedConsole> {
  return (await import('./console.ts')).openConsole(options);
}
