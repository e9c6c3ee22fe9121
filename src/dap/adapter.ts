// Serves one editor: checks each request, hands it to the session, and ends what was launched when the editor goes.
import type { DebugProtocol } from '@vscode/debugprotocol';
import { asFailure, Failure, note } from '../language/diagnostic.ts';
import { renderDiagnostic } from '../render/diagnostic.ts';
import { plainStyle } from '../render/style.ts';
import { exceptionFilters } from './breakpoints.ts';
import { type Configuration, readConfiguration } from './configuration.ts';
import { DebugSession } from './debug-session.ts';
import { EditorOutput } from './editor-output.ts';
import { type Arguments, argumentShapes, checked, type Handlers, type RequestName } from './messages.ts';
import { Places } from './places.ts';
import type { TargetSettings } from './targets.ts';
import type { Transport } from './transport.ts';

const capabilities: DebugProtocol.Capabilities = {
  supportsConfigurationDoneRequest: true,
  supportsFunctionBreakpoints: true,
  supportsConditionalBreakpoints: true,
  supportsHitConditionalBreakpoints: true,
  supportsLogPoints: true,
  exceptionBreakpointFilters: exceptionFilters,
  supportsExceptionInfoRequest: true,
  supportsDelayedStackTraceLoading: true,
  supportsEvaluateForHovers: true,
  supportsClipboardContext: true,
  supportsSetVariable: true,
  supportsSetExpression: true,
  supportsCompletionsRequest: true,
  completionTriggerCharacters: ['.', ':'],
  supportsRestartRequest: true,
  supportsTerminateRequest: true,
  supportsCancelRequest: true,
  supportsANSIStyling: true,
};

/** The requests that a person makes with a click or a key. An editor shows the errors of the others in place. */
const errorsInDialog: string[] = [
  'launch',
  'attach',
  'restart',
  'setVariable',
  'setExpression',
  'next',
  'stepIn',
  'stepOut',
];

/** These could start the program again. */
const needsProgram: string[] = ['launch', 'attach', 'restart', 'evaluate'];

export class Adapter {
  private readonly startDirectory = process.cwd();
  private client: Partial<Arguments<'initialize'>> = {};
  private madeSession: DebugSession | undefined;
  /** The settings of the launch or attach, as JSON. */
  private configuration: string | undefined;
  private closeTarget: () => Promise<void> = async () => {};
  private closing: Promise<void> | undefined;
  private onConfigured: () => void = () => {};
  private readonly configured = new Promise<void>((resolve) => (this.onConfigured = resolve));
  private onDisconnect: () => void = () => {};

  constructor(
    private readonly transport: Transport,
    private readonly settingsFor: (configuration: Configuration) => TargetSettings,
  ) {
    transport.onRequest = (request) => void this.answer(request);
  }

  /** Resolves once the editor has gone or `ended` has resolved, and the target has been closed. */
  async serve(ended: Promise<unknown>): Promise<void> {
    const disconnected = new Promise<void>((resolve) => (this.onDisconnect = resolve));
    const closed = this.transport.closed.then((problem) => {
      if (problem === undefined) return;
      this.transport.refuse(problem);
      throw new Failure(problem);
    });
    await Promise.race([closed, disconnected, ended]).finally(() => this.close());
  }

  private async answer(request: DebugProtocol.Request): Promise<void> {
    const { command, seq } = request;
    try {
      if (!Object.hasOwn(this.handlers, command)) throw new Failure(`instructor has no request ${command}`);
      if (this.closing && needsProgram.includes(command)) throw new Failure('the session has ended');
      const name = command as RequestName;
      const args = checked(request.arguments ?? {}, argumentShapes[name] ?? {}, 'arguments');
      const handle = this.handlers[name] as (args: unknown, seq: number) => unknown;
      this.transport.succeed(request, await handle(args, seq));
    } catch (error) {
      const [first] = asFailure(error).diagnostics;
      const place = first?.place?.file ? first.place : undefined;
      const text = first ? renderDiagnostic({ ...first, place }, { style: plainStyle, width: 120 }) : 'it failed';
      const message = place ? text : text.replace(/^(error: )+/, '').replace(/\n {4}/g, '\n');
      this.transport.fail(request, message, errorsInDialog.includes(command));
    }
    if (command === 'disconnect') this.onDisconnect();
    else if (this.madeSession?.hasQuit) await this.close();
  }

  /** It is made at the first request that needs it, since it depends on what the editor can do. */
  private get session(): DebugSession {
    if (this.madeSession) return this.madeSession;
    const places = new Places(this.client);
    this.madeSession = new DebugSession(this.transport, places, new EditorOutput(this.transport, places, this.client));
    return this.madeSession;
  }

  private async open(request: 'launch' | 'attach', args: object): Promise<undefined> {
    if (this.configuration !== undefined) throw new Failure('an adapter serves one launch or attach');
    const { session } = this;
    const { output, places } = session;
    const configuration = readConfiguration(request, args, places, this.startDirectory);
    this.configuration = JSON.stringify(configuration);
    try {
      await session.open(this.settingsFor(configuration), !configuration.noDebug, {
        configured: this.configured,
        onOpen: (close) => {
          this.closeTarget = close;
          if (this.closing) close();
        },
        onEnd: (exitCode) => {
          if (exitCode !== undefined && !this.closing) this.transport.event('exited', { exitCode });
          this.close();
        },
      });
    } catch (error) {
      output.reportFailure(asFailure(error));
      await this.closeTarget();
      throw error;
    }
    if (this.closing) throw new Failure('the session has ended');
    this.transport.event('initialized', undefined);
    return undefined;
  }

  private close(): Promise<void> {
    this.closing ??= this.closeTarget().finally(() => {
      if (this.configuration !== undefined) this.transport.event('terminated', undefined);
    });
    return this.closing;
  }

  private async restart({ arguments: args }: Arguments<'restart'>): Promise<void> {
    const { session } = this;
    const { output, places } = session;
    const { request } = JSON.parse(this.configuration ?? '{}') as Partial<Configuration>;
    if (
      args &&
      request &&
      JSON.stringify(readConfiguration(request, args, places, this.startDirectory)) !== this.configuration
    )
      output.report(
        note('a restart keeps the configuration that the session began with', 'stop and start it for the new one'),
      );
    await session.restart();
  }

  /** A change may show in any other value, such as a watch or a parent's preview. */
  private afterChange<Result>(result: Result): Result {
    if (this.client.supportsInvalidatedEvent)
      setImmediate(() => this.transport.event('invalidated', { areas: ['variables'] }));
    return result;
  }

  private readonly handlers: Handlers = {
    initialize: (client) => {
      if (this.madeSession) throw new Failure('initialize must be the first request');
      this.client = client;
      return capabilities;
    },
    launch: (args) => this.open('launch', args),
    attach: (args) => this.open('attach', args),
    configurationDone: () => this.onConfigured(),
    restart: (args) => this.restart(args),
    terminate: () => this.close(),
    disconnect: () => this.close(),

    setBreakpoints: async ({
      source: { path },
      lines = [],
      breakpoints = lines.map((line): DebugProtocol.SourceBreakpoint => ({ line })),
    }) => {
      const { session } = this;
      const { places } = session;
      if (!path)
        return {
          breakpoints: breakpoints.map(() => ({ verified: false, message: 'only a file can have a breakpoint' })),
        };
      const file = places.fileOf(path);
      const asked = breakpoints.map(({ line, column, condition, hitCondition, logMessage }) => ({
        file,
        condition,
        hitCondition,
        logMessage,
        line: places.lineOf(line),
        offset: column === undefined ? undefined : places.offsetOf(column),
      }));
      return { breakpoints: await session.setBreakpoints(file, asked) };
    },
    setFunctionBreakpoints: async ({ breakpoints = [] }) => {
      const asked = breakpoints.map(({ name, condition, hitCondition }) => ({ name, condition, hitCondition }));
      return { breakpoints: await this.session.setBreakpoints('', asked) };
    },
    setExceptionBreakpoints: async ({ filters = [] }) => void (await this.session.setFilters(filters)),

    continue: async () => {
      await this.session.stops.resume('continue');
      return { allThreadsContinued: true };
    },
    next: ({ threadId }) => this.session.stops.resume('next', threadId),
    stepIn: ({ threadId }) => this.session.stops.resume('step', threadId),
    stepOut: ({ threadId }) => this.session.stops.resume('finish', threadId),
    pause: () => this.session.pause(),
    cancel: ({ requestId }) => this.session.expressions.cancel(requestId),

    threads: async () => ({ threads: await this.session.stops.threads() }),
    stackTrace: (args) => this.session.stops.stackTrace(args),
    source: ({ sourceReference }) => ({
      content: this.session.stops.stacks.oldText(sourceReference),
      mimeType: 'text/x-go',
    }),
    exceptionInfo: () => this.session.stops.exceptionInfo(),
    scopes: async ({ frameId }) => ({ scopes: await this.session.stops.scopes(frameId) }),
    variables: async (args) => ({ variables: await this.session.stops.expand(args) }),
    setVariable: async (args) => this.afterChange(await this.session.expressions.setVariable(args)),
    setExpression: async (args) => this.afterChange(await this.session.expressions.setExpression(args)),
    completions: async (args) => ({ targets: await this.session.expressions.completions(args) }),
    evaluate: async ({ expression, frameId, context = 'repl' }, seq) => {
      if (context === 'repl') return this.session.expressions.enter(expression, frameId, seq);
      const how = context === 'watch' ? 'watch' : context === 'clipboard' ? 'whole' : 'hover';
      const { value, ...rest } = await this.session.expressions.look(expression, frameId, how);
      return { result: value, ...rest };
    },
  };
}
