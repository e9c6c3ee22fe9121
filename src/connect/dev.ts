// Puts a development server together from boot's parts, and gives it a console of its own.
import { rmSync } from 'node:fs';
import { version } from '../../package.json';
import { describePorts } from '../boot/banner.ts';
import type { BootFacts } from '../boot/kind.ts';
import type { BootStops } from '../boot/stops.ts';
import { type Program, specOf } from '../build/program.ts';
import { type Context, NeedsRebuild } from '../console/command.ts';
import type { Output } from '../console/output.ts';
import type { AppProcess } from '../dev/app.ts';
import { withServerCommands } from '../dev/commands.ts';
import { announceFailedRequests } from '../dev/failed-requests.ts';
import { Follower } from '../dev/follower.ts';
import { Generators, parseRule } from '../dev/generators.ts';
import { JoinListener } from '../dev/joining.ts';
import type { ProcessRules } from '../dev/messages.ts';
import { Ports } from '../dev/ports.ts';
import { DevServer } from '../dev/server.ts';
import { ServerOutput } from '../dev/server-output.ts';
import { ownSockets } from '../dev/sockets.ts';
import { WatchedFiles } from '../dev/watched-files.ts';
import { Failure } from '../language/diagnostic.ts';
import type { Connection } from '../protocol/connection.ts';
import { connectToSocket } from '../protocol/remote.ts';
import { Sandbox } from '../sandbox/sandbox.ts';
import { type BootSettings, bootConnector } from './boot.ts';
import type { Connector } from './connector.ts';
import { createConsole } from './console.ts';
import type { LocalSettings } from './local.ts';

export interface DevSettings extends BootSettings, ProcessRules {
  watch?: string[];
  ignore?: string[];
  generate?: string[];
}

export interface Dev {
  /** For the server's own console. The app starts when that console opens. */
  connector: Connector & { follower: Follower; stops?: BootStops };
  /** Rejects if the server cannot go on. */
  failed: Promise<never>;
  /** The banner's sentence on the app's ports. */
  describePorts(): string | undefined;
  close(): Promise<void>;
}

export function createDevServer(settings: LocalSettings, options: DevSettings, terminal: Output): Dev {
  const { project, selection, startupFile } = settings;
  const output = new ServerOutput(terminal);
  const boot = bootConnector(settings, { ...options, isDev: true }, output);
  const root = project.root ?? project.directory;

  const rules = (options.generate ?? []).map(parseRule);
  const files = new WatchedFiles(project, { ...options, generated: rules.map(({ glob }) => glob) });
  const { watcher } = files;
  output.report(...files.notes());

  const sockets = ownSockets(root);
  const ports = new Ports(sockets.pair, () => server.pendingWork());
  const sandbox = settings.sandbox && new Sandbox(settings.sandbox, output, true);
  /** The connection through which the latest process was started. The server's own console uses it. */
  let launched: Connection | undefined;
  let starts = 0;

  // Patches have a session of their own, so that they never wait for a statement.
  const patching = createConsole(
    {
      connect: async () => ({ ...(await connectToSocket(sockets.app)), explainLoss: async () => new Failure([]) }),
      capabilities: {},
      identify: boot.identify,
    },
    output,
    {},
  );

  let connecting: Promise<unknown> | undefined;

  async function withPatchingSession<Result>(work: (context: Context) => Promise<Result>): Promise<Result> {
    const { session, interpreter } = patching;
    try {
      if (!session.isConnected) connecting ??= session.restart();
      await connecting?.finally(() => (connecting = undefined));
      return await work(interpreter);
    } catch (error) {
      throw error instanceof Failure && !session.isConnected ? new NeedsRebuild('it was not running') : error;
    }
  }

  async function start(built: Program<BootFacts>, signal: AbortSignal): Promise<AppProcess> {
    rmSync(sockets.app, { force: true }); // the host would probe it, and the sandbox would report that
    const given = { env: { INSTRUCTOR_DEV: sockets.app }, sockets: await ports.forNextProcess(), signal };
    const connection = await boot.start(built, given, sandbox);
    launched = connection;
    let isStopping = false;
    const { status, values, modules } = boot.app;
    const stops = built.facts.canStop ? specOf(built)?.stops : undefined;
    return {
      info: { number: ++starts, socket: sockets.app, wiring: { status, values, modules }, stops },
      crashed: connection.client.closed.then(async () =>
        isStopping ? [] : (await connection.explainLoss()).diagnostics,
      ),
      patch: () =>
        withPatchingSession((context) =>
          boot.edits.patch(context, { mustReachAll: true, isIgnored: (file) => files.ignored.matches(file) }),
        ),
      prepareStops: (owner, wanted) =>
        withPatchingSession((context) => boot.edits.prepareStops(context, owner, wanted)),
      stop() {
        isStopping = true;
        patching.session.abandon();
        return connection.close();
      },
    };
  }

  const server: DevServer = new DevServer(
    {
      async build(signal) {
        const built = await boot
          .prepare({ signal, onListed: (listed) => watcher.use(listed) })
          .catch((error: unknown) => {
            // Go builds no package in which a test file lacks its package clause, as a new one does.
            if (error instanceof Failure && error.diagnostics.some(({ place }) => place?.file?.endsWith('_test.go')))
              watcher.includeTests();
            throw error;
          });
        watcher.use(built);
        files.readsDotEnv = built.facts.mayReadEnvFile;
        return (kill) => start(built, kill);
      },
      compileWithStops({ file, name }) {
        const known = boot.spec.withStops ?? [];
        if (known.some((fn) => fn.file === file && fn.name === name)) return false;
        boot.spec.withStops = [...known, { file, name }];
        return true;
      },
      stopWaitingForStart: boot.app.stopWaiting,
      readsAtStart: (file) => files.readsAtStart(file),
    },
    watcher,
    new Generators(root, rules, watcher, output),
    output,
  );

  const { sandbox: hasSandbox, readOnly, readOnlySql, offline, maxRows } = options;
  const joins = new JoinListener(server, output, {
    describe: () => ({
      version,
      selection,
      startupFile,
      name: selection.main ?? project.directory,
      rules: { sandbox: hasSandbox, readOnly, readOnlySql, offline, maxRows },
    }),
    supply: async (need) => (await launched?.client.supplier(need, new AbortController().signal)) ?? {},
    listRequests: () => boot.app.requests.listRequests(),
    getRequest: (number) => boot.app.requests.getRequest(number),
  });
  announceFailedRequests(boot.app, output);
  output.onReport = (diagnostics) => joins.show(diagnostics);
  boot.app.onLog = (stream, data) => joins.log(stream, data);

  const close = async (): Promise<void> => {
    follower.leave();
    await server.close();
    ports.close();
    sandbox?.end();
  };
  const follower = new Follower(server.callsFor(boot), boot.stops);
  server.consoles.add(follower);
  joins.listen(sockets.server);
  return {
    failed: server.failed,
    describePorts: () => describePorts(boot.app),
    close,
    connector: {
      ...boot,
      follower,
      async connect() {
        const process = follower.runningProcess();
        return {
          ...(launched as Connection),
          // A session that cannot begin closes its connection, and the server then stops only that process.
          close: async () => (follower.isInServerCall ? undefined : close()),
          explainLoss: () => follower.explainLoss(process),
        };
      },
      commands: (usual) => withServerCommands(boot.commands?.(usual) ?? usual, follower),
      capabilities: {
        devServer: follower,
        interruptStart: follower.stopWaiting,
        findDeclaration: boot.capabilities.findDeclaration,
      },
    },
  };
}
