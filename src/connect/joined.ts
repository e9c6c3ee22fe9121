import { BootedApp } from '../boot/app.ts';
import { BootStops } from '../boot/stops.ts';
import type { Output } from '../console/output.ts';
import { labelOf } from '../console/prompt/label.ts';
import { withCsv } from '../csv/with-csv.ts';
import type { DebuggerEvents } from '../debug/debugger.ts';
import { withServerCommands } from '../dev/commands.ts';
import { Follower } from '../dev/follower.ts';
import { checkRules, type FoundServer, findServer } from '../dev/joining.ts';
import type { JoinedConsoleCalls, ProcessRules, ServerInfo } from '../dev/messages.ts';
import { type Diagnostic, Failure, note, UsageFailure } from '../language/diagnostic.ts';
import { connectToSocket } from '../protocol/remote.ts';
import type { Project } from '../toolchain/project.ts';
import { bootConsoleParts } from './boot.ts';
import type { Connector } from './connector.ts';
import { declarationInSource } from './local.ts';

export interface JoinSettings extends ProcessRules {
  project: Project;
  /** The main package of the server to join, if the module has several. */
  main?: string;
  /** False after --no-rc. */
  rc?: boolean;
  quiet?: boolean;
  /** A person has the app's logs in the server's terminal, and so does not see them at first. An agent has no breakpoints. */
  user: 'person' | 'editor' | 'agent';
  debuggerEvents?: DebuggerEvents;
}

export interface JoinedConnector extends Connector {
  /** Finds the server now. Otherwise the first statement does, and so does the next one if the server has gone. */
  join(): Promise<ServerInfo>;
  leave(): void;
  stops?: BootStops;
  /** Called when the server that was joined has ended. */
  onServerEnd?(): void;
}

function describeRules({ sandbox, readOnly, readOnlySql }: ProcessRules): string {
  if (sandbox) return 'its sandbox is on, so SQL writes are rolled back';
  if (readOnlySql) return 'it has no sandbox, and its SQL databases refuse writes';
  return readOnly ? 'it has no sandbox, and its consoles are read-only' : 'it has no sandbox, so changes are real';
}

/** A console of its own in the process of a development server that is running in the module. */
export function joinedConnector(settings: JoinSettings, output: Output): JoinedConnector {
  const { project, user } = settings;
  const { root } = project;
  if (!root) throw new UsageFailure('there is no go.mod here or above', '--dev joins the server of a module');
  const app = new BootedApp(output, {
    directory: project.directory,
    args: [],
    quiet: user === 'person' || settings.quiet,
    keepsStreams: user === 'editor',
    isDev: true,
  });
  const stops = user !== 'agent' ? new BootStops(false, settings.debuggerEvents) : undefined;
  let found: FoundServer | undefined;
  /** A later server must keep the promises of the first, since the user or the agent has been told of them. */
  let expected: ProcessRules = settings;

  async function join(): Promise<FoundServer> {
    if (found && !found.socket.destroyed) return found;
    const next = await findServer(root ?? '', settings.main, own);
    const { rules, startupFile } = next.info;
    try {
      checkRules(expected, rules);
    } catch (error) {
      next.socket.destroy();
      throw error;
    }
    [found, expected] = [next, rules];
    connector.startupFile = settings.rc === false ? undefined : startupFile;
    // The limit on rows is the process's, and would start again if this console asked for it.
    connector.sessionOptions = { ...rules, readOnly: rules.readOnly || settings.readOnly, maxRows: undefined };
    output.notice(note(`joined the development server: ${describeRules(rules)}`));
    next.socket.on('close', () => {
      follower.setState({ activity: '', problems: [] });
      connector.onServerEnd?.();
    });
    await next.calls.join();
    return next;
  }

  const follower: Follower = new Follower(
    {
      catchUp: async () => (await join()).calls.catchUp(),
      restart: async () => (await join()).calls.restart(),
      explainLoss: async (number) =>
        (await found?.calls.explainLoss(number).catch(() => undefined)) ?? serverHasStopped,
      prepareStops: async (wanted) => (await join()).calls.prepareStops(wanted),
    },
    stops,
    true,
  );
  const own: JoinedConsoleCalls = {
    appWillStop: () => follower.appWillStop(),
    appStarted: (process) => follower.appStarted(process),
    appPatched: () => follower.appPatched(),
    setState: (state) => follower.setState(state),
    show(diagnostics) {
      // An agent gets an error when it calls, if the error still stands.
      if (user === 'agent' && diagnostics.some(({ severity }) => severity === 'error')) return;
      for (const diagnostic of diagnostics) output.notice(diagnostic);
    },
    log: (stream, data) => app.log(stream, Buffer.from(data, 'base64')),
  };

  app.requests = {
    listRequests: async () => (await join()).calls.listRequests(),
    getRequest: async (number) => (await join()).calls.getRequest(number),
  };

  const parts = bootConsoleParts(app, stops);
  const connector: JoinedConnector = {
    ...parts,
    stops,
    follower,
    join: async () => (await join()).info,
    leave: () => void found?.socket.destroy(),
    async connect() {
      const process = follower.runningProcess();
      Object.assign(app, process.wiring);
      stops?.use(process.stops && { ...process.stops, breaks: [] }); // marks and --break stop the server's own console
      const connection = await connectToSocket(process.socket);
      connection.client.supplier = withCsv(async (need) => (await join()).calls.supply(need), false);
      return { ...connection, explainLoss: () => follower.explainLoss(process) };
    },
    commands: (usual) => withServerCommands(parts.commands?.(usual) ?? usual, follower),
    identify: ({ hello }) => ({ project: root, label: labelOf(hello.module) }),
    capabilities: {
      devServer: follower,
      interruptStart: follower.stopWaiting,
      findDeclaration: async (symbol) => declarationInSource(project, (await join()).info.selection, symbol),
    },
  };
  return connector;
}

const serverHasStopped: Diagnostic[] = new Failure('the development server has stopped').diagnostics;
