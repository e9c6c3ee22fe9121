import { setTimeout as delay } from 'node:timers/promises';
import { type Connector, connectingNow, modeOf } from '../connect/connector.ts';
import type { ConsoleOptions } from '../connect/options.ts';
import { endAtomicScript } from '../console/atomic.ts';
import type { Output } from '../console/output.ts';
import { note } from '../language/diagnostic.ts';
import { summaryOf } from '../render/changes.ts';
import { checkScript, runScript, type Script } from './script.ts';
import { onEndingSignal, reportChangesAndExit } from './signals.ts';

/** Connects, runs a script or the prompt, and sets the exit status. */
export async function runConsole(
  connector: Connector,
  script: Script | undefined,
  options: ConsoleOptions,
  output: Output,
): Promise<void> {
  const { sandbox, atomic, maxRows, strict } = options;
  if (script) await checkScript(script, connector);
  const connecting = connectingNow(connector);
  await new Promise(setImmediate);
  const { createConsole } = await import('../connect/console.ts');

  const onInterrupt = (): void => {
    if (script && session.interrupted) process.exit(1);
    session.interrupt();
    if (script?.parts.some(({ name }) => name === 'stdin')) process.stdin.push(null);
  };
  const onConnect = (): void => void process.off('SIGINT', onInterrupt).on('SIGINT', onInterrupt);
  const connected = createConsole(connecting, output, { ...options, isScript: script !== undefined }, { onConnect });
  const { session, interpreter } = connected;
  const { follower } = connector;
  await follower?.open(script === undefined);
  const connection = await session.connect();
  const countsChanges = connection.hello.features?.includes('changes');
  const isGuarded = sandbox || atomic || maxRows !== undefined;
  // A development server has its own way to end.
  let endBySignal: Promise<never> | undefined;
  if (countsChanges && !follower)
    onEndingSignal((status) => {
      endBySignal ??= reportChangesAndExit(interpreter, script ? 'script' : 'session', status);
    });

  try {
    if (script) {
      const succeeded = connected.isSetUp && (await runScript(interpreter, script, options.keepGoing));
      const hasFinished = (await connector.stops?.finish(interpreter)) !== false;
      // A signal to a whole pipeline also ends the script's input, and Node may report that first.
      if (atomic) await delay(50);
      const hasFailed = (!succeeded || !hasFinished || session.interrupted) && session.exitStatus === undefined;
      if (hasFailed) process.exitCode = 1;
      const mayCommit = session.exitStatus === undefined ? !hasFailed : session.exitStatus === 0 && succeeded;
      if (atomic && !(await endAtomicScript(interpreter, mayCommit && !endBySignal))) process.exitCode = 1;
      return;
    }
    const { project, label } = connector.identify(connection);
    const mode = modeOf(connection, { ...options, ...connector.sessionOptions });
    const prompt = new (await import('../console/prompt/prompt.ts')).Prompt(interpreter, project);
    try {
      await prompt.showBanner(connector.banner);
      const states = (): (string | false | undefined)[] => [
        mode === 'atomic' && session.changes.all.isPending ? 'atomic, writes pending' : mode,
        connector.stops?.isStopped() && 'stopped',
        follower?.state,
      ];
      await prompt.loop(() => [label, ...states().flatMap((state) => (state ? `(${state})` : []))].join(' '));
    } finally {
      prompt.close();
    }
  } finally {
    await endBySignal;
    await session.close();
    session.changes.endAll();
    if (script && strict && session.changes.hasDiscarded) process.exitCode ||= 1;
    if (session.exitStatus !== undefined) process.exitCode = session.exitStatus & 0xff || process.exitCode;
    if (script && isGuarded && countsChanges) output.notice(note(summaryOf(session.changes.all, sandbox)));
    session.changes.showNotes();
    output.flush();
  }
}
