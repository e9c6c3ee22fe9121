import { remoteConnector, type Target } from '../connect/remote.ts';
import { LabelledOutput } from '../console/labelled-output.ts';
import { Output } from '../console/output.ts';
import { UsageFailure } from '../language/diagnostic.ts';
import { locateProject } from '../toolchain/project.ts';
import { packageOf } from './boot.ts';
import { type AttachOptions, absolutePattern, type InputOptions, splitAtDashes } from './options.ts';
import { runConsole } from './run-console.ts';
import { type Script, scriptOf } from './script.ts';

/** With several targets, one --exec command that hangs must not block the others' output. */
const execTimeoutMs = 30_000;

/** `instructor attach`. */
export async function attach(words: string[], options: InputOptions & AttachOptions): Promise<void> {
  const [before, after] = splitAtDashes(words);
  if (options.dev) return attachToDev(before, scriptOf(options, after), options);
  const [sockets, args] = before.length > 0 || options.exec ? [before, after] : [after, []];
  const targets: Target[] = [
    ...sockets.map((socket) => ({ socket })),
    ...(options.exec ?? []).map((command) => ({ command })),
  ];
  const settings = { ...options, commandTimeoutMs: targets.length > 1 ? execTimeoutMs : undefined };

  const [first, second] = targets;
  if (!first) throw new UsageFailure('attach needs a socket, or --exec COMMAND', '--dev joins a development server');
  const script = scriptOf(options, args);
  if (!second) {
    const output = new Output(options);
    return runConsole(remoteConnector(first, settings, output), script, options, output);
  }
  if (!script) throw new UsageFailure('several services can only be asked with -e, -f or piped input');

  for (const part of script.parts) {
    const lines: string[][] = [];
    for await (const group of part.lines) lines.push(group);
    part.lines = lines;
  }
  process.setMaxListeners(0);
  const runs = targets.map((target) => {
    const output = new LabelledOutput('socket' in target ? target.socket : target.command, options);
    const done = runConsole(remoteConnector(target, settings, output), script, options, output).catch(
      (error: unknown) => {
        output.reportFailure(error);
        process.exitCode = 1;
      },
    );
    return { output, done };
  });
  for (const { output, done } of runs) {
    await done;
    output.release();
  }
}

async function attachToDev([main, extra]: string[], script: Script | undefined, options: InputOptions): Promise<void> {
  if (extra !== undefined) throw new UsageFailure(`unexpected argument ${extra}`);
  const output = new Output(options);
  const { joinedConnector } = await import('../connect/joined.ts');
  const connector = joinedConnector(
    { ...options, project: locateProject(process.cwd()), main: serverNamed(main), user: 'person' },
    output,
  );
  const { rules } = await connector.join();
  return runConsole(connector, script, { ...options, sandbox: rules.sandbox }, output);
}

/** The name of the development server of a main package. */
export const serverNamed = (main?: string): string | undefined => main && absolutePattern(packageOf(main) ?? main);
