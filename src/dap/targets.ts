// What an editor debugs: a program or a test that it has to itself, or the app of a development server.
import { rmSync } from 'node:fs';
import type { BootStops } from '../boot/stops.ts';
import type { Connector } from '../connect/connector.ts';
import { createConsole } from '../connect/console.ts';
import { debugConnector } from '../connect/debug.ts';
import { createDevServer, type DevSettings } from '../connect/dev.ts';
import { type JoinSettings, joinedConnector } from '../connect/joined.ts';
import type { LocalSettings } from '../connect/local.ts';
import type { ConsoleOptions } from '../connect/options.ts';
import type { Interpreter } from '../console/interpreter.ts';
import type { Output } from '../console/output.ts';
import { SourceCheck } from '../console/source-check.ts';
import type { Debugger, DebuggerEvents } from '../debug/debugger.ts';
import { type ProgramSettings, prepareWithStops } from '../debug/prepare.ts';
import { DebuggedProgram } from '../debug/program.ts';
import { Failure, note, UsageFailure } from '../language/diagnostic.ts';
import { makeWorkDirectory, markInUse } from '../toolchain/cache.ts';

export type TargetSettings =
  | { kind: 'program'; program: ProgramSettings; options: ConsoleOptions }
  | { kind: 'dev'; local: LocalSettings; options: DevSettings & ConsoleOptions }
  | { kind: 'attach'; options: Omit<JoinSettings, 'user'> & ConsoleOptions };

/** What a target gets from the adapter. */
export interface Editor {
  output: Output;
  events: DebuggerEvents;
  /** Resolves once the editor has sent its breakpoints. */
  configured: Promise<void>;
  /** Runs work between the editor's requests, and reports its failure. */
  inTurn(work: () => Promise<unknown>): void;
  /** Takes the function that ends the target, as soon as there is something to end. */
  onOpen(close: () => Promise<void>): void;
  /** The target has ended by itself. */
  onEnd(exitStatus?: number): void;
}

export interface Target {
  interpreter: Interpreter;
  /** A development server has none until its app has started. */
  debugger(): Debugger | undefined;
  /** The console's command that builds the program and starts it again. */
  restartCommand: string;
  /** Makes the console ready for an entry: saved edits are applied, and some names are in scope. */
  prepare(): Promise<void>;
  pause(): Promise<void>;
}

export function openTarget(settings: TargetSettings, editor: Editor): Promise<Target> {
  if (settings.kind === 'program') return openProgram(settings.program, settings.options, editor);
  return settings.kind === 'dev' ? openDev(settings.local, settings.options, editor) : attach(settings.options, editor);
}

async function openProgram(settings: ProgramSettings, options: ConsoleOptions, editor: Editor): Promise<Target> {
  const { output, events, inTurn } = editor;
  const work = makeWorkDirectory();
  markInUse(work);
  process.once('exit', () => rmSync(work, { recursive: true, force: true }));
  const build = await prepareWithStops(settings, work, output);
  const program = new DebuggedProgram(build, settings, work, output, events);
  const { debugger: state } = program;

  program.onConnect = async ({ client }) => {
    // The editor hears of the end from onExit, so the session is to report no loss.
    client.closed.then(() => {
      session.release();
      state.stop = undefined;
    });
    await session.connect();
    await editor.configured;
    await new Promise<void>((resolve) => inTurn(async () => resolve())); // after breakpoints that are being set
  };
  let isClosed = false;
  program.onStart = async (child) => {
    if (isClosed) child.signal('SIGKILL'); // it was being built for a restart
    for (let stop = await child.nextStop(); stop; stop = await child.nextStop()) {
      const reached = stop;
      inTurn(async () => child.hasExited || state.enter(reached).then(() => events.stopped(interpreter, state)));
    }
  };
  program.onExit = () => program.child.exit.then((status) => editor.onEnd(program.hasDeadlocked ? 2 : status));
  const { session, interpreter } = createConsole(debugConnector(program), output, options);
  program.child.exit.catch((error: unknown) => {
    output.reportFailure(error);
    editor.onEnd();
  });
  editor.onOpen(async () => {
    isClosed = true;
    program.child.signal('SIGKILL');
    await program.child.exit.catch(() => {});
  });

  const source = new SourceCheck(interpreter);
  source.watch(() => inTurn(() => source.run()));
  const tested = build.stops.outlines.find(({ file }) => file.endsWith('_test.go'));
  return {
    interpreter,
    debugger: () => state,
    restartCommand: program.rebuildCommand,
    async prepare() {
      await source.run();
      if (session.isConnected && !state.stop) await state.request('selectPackage', { path: tested?.package ?? 'main' });
    },
    pause: async () => program.pause(),
  };
}

async function openDev(local: LocalSettings, options: DevSettings & ConsoleOptions, editor: Editor): Promise<Target> {
  const settings = { ...options, keepPorts: true, keepsStreams: true, hasPrompt: true, debuggerEvents: editor.events };
  const server = createDevServer(local, settings, editor.output);
  editor.onOpen(server.close);
  const target = await Promise.race([follow(server.connector, options, editor), server.failed]);
  server.failed.catch((error: unknown) => {
    editor.output.reportFailure(error);
    editor.onEnd();
  });
  if (target.interpreter.session.isConnected) editor.output.info(server.describePorts() ?? 'Nothing listens.');
  return target;
}

async function attach(options: Omit<JoinSettings, 'user'> & ConsoleOptions, editor: Editor): Promise<Target> {
  const connector = joinedConnector({ ...options, user: 'editor', debuggerEvents: editor.events }, editor.output);
  const { rules } = await connector.join();
  connector.onServerEnd = () => editor.onEnd();
  const target = await follow(connector, { ...options, sandbox: rules.sandbox }, editor);
  editor.onOpen(async () => {
    connector.leave();
    await target.interpreter.session.close();
  });
  return target;
}

/** An app that does not build or start is no reason to end the session, since the next save starts it. */
async function follow(
  connector: Connector & { stops?: BootStops },
  options: ConsoleOptions,
  { output, inTurn }: Editor,
): Promise<Target> {
  const { follower, stops } = connector;
  const { interpreter } = createConsole(connector, output, options);
  if (stops) stops.inTurn = inTurn;
  if (follower) follower.onActivity = (activity) => output.onProgress?.(activity);
  await follower?.open(false).catch((error: unknown) => {
    if (error instanceof UsageFailure || !(error instanceof Failure)) throw error;
  });
  return {
    interpreter,
    debugger: () => stops?.state,
    restartCommand: ':reload',
    prepare: async () => {}, // each entry waits for the server by itself
    async pause() {
      await stops?.pause(interpreter);
      output.report(note('the app pauses when it next calls one of your functions'));
    },
  };
}
