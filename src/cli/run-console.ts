import { type Connector, modeOf, openConnection } from '../connect/connector.ts';
import type { Output } from '../console/output.ts';
import type { Connection } from '../protocol/connection.ts';
import type { InputOptions } from './options.ts';
import { checkScript, runScript, type Script } from './script.ts';

/** Connects, runs a script or the prompt, and sets the exit status. */
export async function runConsole(
  connector: Connector,
  script: Script | undefined,
  options: InputOptions,
  output: Output,
): Promise<void> {
  const { readOnly, sandbox } = options;
  if (script) await checkScript(script, connector.commands);
  const open = (): Promise<Connection> => openConnection(connector, { readOnly, sandbox }, output);
  // The host starts first, and the parser is loaded while it does.
  let first: Promise<Connection> | undefined = open();
  first.catch(() => {});
  const connect = (): Promise<Connection> => {
    const connection = first ?? open();
    first = undefined;
    return connection;
  };
  await new Promise(setImmediate);
  const { ConnectedConsole } = await import('../connect/console.ts');

  const onInterrupt = (): void => {
    if (script && session.interrupted) process.exit(1);
    session.interrupt();
    if (script?.parts.some(({ name }) => name === 'stdin')) process.stdin.push(null);
  };
  const onConnect = (): void => void process.off('SIGINT', onInterrupt).on('SIGINT', onInterrupt);
  const connected = new ConnectedConsole(connector, output, { ...options, connect, onConnect });
  const { session, interpreter } = connected;
  const connection = await session.connect();

  try {
    if (script) {
      const succeeded = connected.isSetUp && (await runScript(interpreter, script, options.keepGoing));
      if (!succeeded || session.interrupted) process.exitCode = 1;
      return;
    }
    const { project, label } = connector.identify(connection);
    const mode = modeOf(connection, options);
    const prompt = new (await import('../console/prompt/prompt.ts')).Prompt(interpreter, project);
    try {
      await prompt.showBanner(connector.banner);
      await prompt.loop(() => (mode ? `${label} (${mode})` : label));
    } finally {
      prompt.close();
    }
  } finally {
    await session.close();
    output.flush();
  }
}
