/** The package's entry point. Each function imports its implementation on first use. */
import type {
  AppConsole,
  AttachOptions,
  BootOptions,
  ConsoleOptions,
  FailedConsole,
  SnippetOptions,
  SnippetResult,
} from './types.ts';

export type * from './types.ts';

/** Compiles and runs a snippet of full Go, as `instructor go` does. */
export async function evaluateSnippet(code: string, options: SnippetOptions = {}): Promise<SnippetResult> {
  return (await import('./snippet.ts')).evaluateSnippet(code, options);
}

/** Builds and starts the console on a module, as `instructor` does. */
export async function openConsole(options: ConsoleOptions = {}): Promise<AppConsole | FailedConsole> {
  return (await import('./open.ts')).openConsole(options);
}

/** Runs the app's own main until it serves, and opens the console there, as `instructor boot` does. */
export async function boot(options: BootOptions = {}): Promise<AppConsole | FailedConsole> {
  return (await import('./open.ts')).boot(options);
}

/** Opens the console on a running service, as `instructor attach` does. */
export async function attach(options: AttachOptions): Promise<AppConsole | FailedConsole> {
  return (await import('./open.ts')).attach(options);
}
