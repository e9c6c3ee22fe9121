import { constants } from 'node:os';
import type { Command } from 'commander';
import { createConsole } from '../connect/console.ts';
import { createDevServer, type Dev } from '../connect/dev.ts';
import { Output } from '../console/output.ts';
import { note, UsageFailure } from '../language/diagnostic.ts';
import { locateProject } from '../toolchain/project.ts';
import { packageOf, splitBootWords } from './boot.ts';
import { localSettings } from './local-settings.ts';
import type { BootOptions, BuildOptions, DevOptions, InputOptions, LocalOptions } from './options.ts';
import { runConsole } from './run-console.ts';
import { scriptOf } from './script.ts';
import { withStoredFlags } from './stored-flags.ts';

/** `instructor dev`. */
export async function dev(
  words: string[],
  given: InputOptions & LocalOptions & BuildOptions & BootOptions & DevOptions,
  command: Command,
): Promise<void> {
  const project = locateProject(process.cwd());
  const { main, args, options } = withStoredFlags(project.root, command, { ...splitBootWords(words), options: given });
  if (options.atomic)
    throw new UsageFailure(
      'each restart of dev would roll back what --atomic has pending',
      'use instructor boot --atomic',
    );
  const output = new Output(options);
  // Under a process manager standard input is empty or closed, so it is a script only after -f -.
  const script = options.eval || options.file !== undefined ? scriptOf(options) : undefined;
  const hasPrompt = !script && process.stdin.isTTY === true;
  if (!script && !hasPrompt && options.break)
    throw new UsageFailure('--break needs a terminal or a script', 'instructor attach --dev can set breakpoints');
  if (!hasPrompt && options.storedFlags) output.report(note(options.storedFlags.replace('From', 'from')));

  const settings = localSettings(project, packageOf(main), options);
  const server = createDevServer(settings, { ...options, args, keepPorts: true, hasPrompt }, output);
  const signalled = nextSignal(script !== undefined || hasPrompt, server);
  const served =
    script || hasPrompt
      ? runConsole(server.connector, script, options, output)
      : serveWithNoPrompt(server, options, output);
  try {
    await Promise.race([served, signalled, server.failed]);
  } finally {
    await server.close();
  }
}

/** The app still gets a session, which opens the sandbox and runs the start-up file. */
async function serveWithNoPrompt(
  { connector, describePorts }: Dev,
  options: InputOptions,
  output: Output,
): Promise<never> {
  createConsole(connector, output, options);
  await connector.follower.open(true);
  output.info(describePorts() ?? 'Nothing listens.');
  return new Promise(() => {});
}

/** Resolves at a signal that ends the server. A second one ends this process at once. */
function nextSignal(hasConsole: boolean, { connector }: Dev): Promise<void> {
  return new Promise((resolve) => {
    let hasHadSignal = false;
    for (const signal of ['SIGTERM', 'SIGHUP', 'SIGINT'] as const) {
      process.removeAllListeners(signal).on(signal, () => {
        // Once a console has opened, Ctrl-C is for its statement.
        if (signal === 'SIGINT' && hasConsole && connector.follower.hasOpened) return;
        if (hasConsole) process.exitCode = 128 + constants.signals[signal];
        if (hasHadSignal) process.exit(128 + constants.signals[signal]);
        hasHadSignal = true;
        resolve();
      });
    }
  });
}
