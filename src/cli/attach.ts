import { hostname, userInfo } from 'node:os';
import { LabelledOutput } from '../console/labelled-output.ts';
import { Output } from '../console/output.ts';
import { UsageFailure } from '../language/diagnostic.ts';
import type { Connection } from '../protocol/connection.ts';
import { connectToCommand, connectToSocket } from '../protocol/remote.ts';
import { type AttachOptions, type InputOptions, splitAtDashes } from './options.ts';
import { type Connector, labelOf, runConsole } from './run-console.ts';
import { scriptOf } from './script.ts';

/** With several targets, one --exec command that hangs must not block the others' output. */
const execTimeoutMs = 30_000;

interface Target {
  name: string;
  connect(output: Output): Promise<Connection>;
}

/** `instructor attach`. */
export async function attach(words: string[], options: InputOptions & AttachOptions): Promise<void> {
  const [before, after] = splitAtDashes(words);
  const [sockets, args] = before.length > 0 || options.exec ? [before, after] : [after, []];
  const commands = options.exec ?? [];
  const timeoutMs = sockets.length + commands.length > 1 ? execTimeoutMs : undefined;
  const targets: Target[] = [
    ...sockets.map((path) => ({ name: path, connect: () => connectToSocket(path) })),
    ...commands.map((command) => ({
      name: command,
      connect: (output: Output) =>
        connectToCommand(command, (stream, data) => output.remoteOutput(stream, data), timeoutMs),
    })),
  ];
  const connectorFor = (target: Target, output: Output): Connector => ({
    connect: () => target.connect(output),
    sessionOptions: { user: currentUser(), reason: options.reason, unguardedMaps: options.unguardedMaps },
    identify: ({ hello }) => ({ project: `attached/${hello.module}`, label: labelOf(hello.module) }),
    capabilities: {},
  });

  const [first, second] = targets;
  if (!first) throw new UsageFailure('attach needs a socket, or --exec COMMAND');
  const script = scriptOf(options, args);
  if (!second) {
    const output = new Output(options);
    return runConsole(connectorFor(first, output), script, options, output);
  }
  if (!script) throw new UsageFailure('several services can only be asked with -e, -f or piped input');

  for (const part of script.parts) {
    const lines: string[][] = [];
    for await (const group of part.lines) lines.push(group);
    part.lines = lines;
  }
  process.setMaxListeners(0);
  const runs = targets.map((target) => {
    const output = new LabelledOutput(target.name, options);
    const done = runConsole(connectorFor(target, output), script, options, output).catch((error: unknown) => {
      output.reportFailure(error);
      process.exitCode = 1;
    });
    return { output, done };
  });
  for (const { output, done } of runs) {
    await done;
    output.release();
  }
}

function currentUser(): string {
  try {
    return `${process.env.SUDO_USER ?? userInfo().username}@${hostname()}`;
  } catch {
    return `@${hostname()}`; // a container's user may have no name
  }
}
