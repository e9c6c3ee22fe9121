/** The package's entry point. Each function imports its implementation on first use. */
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
