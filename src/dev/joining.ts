// The socket on which other consoles join a development server, from both ends.
import { once } from 'node:events';
import { connect, createServer, type Socket } from 'node:net';
import { setTimeout as delay } from 'node:timers/promises';
import type { BirpcReturn } from 'birpc';
import { version } from '../../package.json';
import type { Output, StreamName } from '../console/output.ts';
import { type Diagnostic, Failure, note, UsageFailure } from '../language/diagnostic.ts';
import { displayPath } from '../render/text.ts';
import { callsOver } from './calls.ts';
import type { ConsoleCalls, JoinedConsoleCalls, JoinedServerCalls, ProcessRules, ServerInfo } from './messages.ts';
import type { DevServer } from './server.ts';
import { removeSockets, serverSockets } from './sockets.ts';

/** The app's logs are dropped for a console that has this much unread. */
const maxUnreadBytes = 1 << 20;
/** How long one end waits for the other, which answers late if it is suspended or is showing a pager. */
const answerTimeoutMs = 10_000;

/** The server's end. */
export class JoinListener {
  private readonly joined = new Map<Socket, JoinedConsoleCalls>();
  private readonly listener = createServer((socket) => this.accept(socket));

  constructor(
    private readonly server: DevServer,
    private readonly output: Output,
    private readonly own: Pick<JoinedServerCalls, 'describe' | 'supply' | 'listRequests' | 'getRequest'>,
  ) {}

  listen(path: string): void {
    this.listener.listen(path);
  }

  show(diagnostics: Diagnostic[]): void {
    for (const console of this.joined.values()) console.show(diagnostics);
  }

  log(stream: StreamName, data: Buffer): void {
    for (const [socket, console] of this.joined)
      if (socket.writableLength < maxUnreadBytes) console.log(stream, data.toString('base64'));
  }

  private accept(socket: Socket): void {
    const { server } = this;
    const calls: JoinedServerCalls = {
      ...this.own,
      ...server.callsFor(socket),
      join: () => {
        this.joined.set(socket, console);
        server.consoles.add(member);
        console.show(server.problems);
      },
    };
    const console: JoinedConsoleCalls = callsOver<JoinedConsoleCalls, JoinedServerCalls>(socket, calls, [
      'show',
      'log',
      'setState',
    ]);
    /** A console that is late holds up no further restart. Once it answers, it is told of the process that runs then. */
    const unlessLate = async <Result>(call: Promise<Result>): Promise<Result | undefined> => {
      const answer = call.catch(() => undefined); // the console has gone
      if (await isInTime(answer)) return answer;
      this.output.report(note('a console that has joined does not answer, so its stubs are not set until it does'));
      server.consoles.remove(member);
      answer.then(() => {
        if (!socket.destroyed) server.consoles.add(member);
        server.pendingWork();
      });
      return undefined;
    };
    const member: ConsoleCalls = {
      appWillStop: async () => void (await unlessLate(console.appWillStop())),
      appStarted: async (process) => (await unlessLate(console.appStarted(process))) ?? 'not connected',
      appPatched: async () => void (await unlessLate(console.appPatched())),
      setState: (state) => console.setState(state),
    };
    socket.on('close', () => {
      this.joined.delete(socket);
      server.consoles.remove(member);
      calls.prepareStops({ files: [], functions: [] }).catch(() => {}); // the app may not be running
    });
  }
}

async function isInTime(answer: Promise<unknown>): Promise<boolean> {
  const answered = new AbortController();
  const late = delay(answerTimeoutMs, false, { signal: answered.signal });
  return Promise.race([answer.then(() => true), late]).finally(() => answered.abort());
}

export interface FoundServer {
  info: ServerInfo;
  calls: BirpcReturn<JoinedServerCalls, JoinedConsoleCalls>;
  socket: Socket;
}

async function describe(path: string, own: JoinedConsoleCalls): Promise<FoundServer[]> {
  const socket = connect(path);
  const timer = setTimeout(() => socket.destroy(), answerTimeoutMs);
  try {
    await once(socket, 'connect');
    const calls = callsOver<JoinedServerCalls, JoinedConsoleCalls>(socket, own);
    return [{ info: await calls.describe(), calls, socket }];
  } catch (error) {
    if (error instanceof Failure) throw new Failure('the development server does not answer', 'is it suspended?');
    if ((error as NodeJS.ErrnoException).code === 'ECONNREFUSED') removeSockets(path);
    return [];
  } finally {
    clearTimeout(timer);
  }
}

/** Connects to the module's one server, or to the one for a main package. */
export async function findServer(
  root: string,
  name: string | undefined,
  own: JoinedConsoleCalls,
): Promise<FoundServer> {
  const all = (await Promise.all(serverSockets(root).map((path) => describe(path, own)))).flat();
  const [found, other] = all.filter(({ info }) => name === undefined || info.name === name);
  const isUsable = found !== undefined && !other && found.info.version === version;
  for (const each of all) if (each !== found || !isUsable) each.socket.destroy();
  if (isUsable) return found;

  const names = all.map(({ info }) =>
    displayPath(info.name).replace(/^(?![./])/, info.name.startsWith('/') ? './' : ''),
  );
  if (all.length === 0)
    throw new Failure('no development server of yours is running in this module', 'instructor dev starts one');
  if (!found || other)
    throw new UsageFailure(`say which development server to join: ${names.join(', ')}`, `as in --dev ${names[0]}`);
  throw new Failure(
    `the development server is instructor ${found.info.version}, and this is ${version}`,
    'start it again',
  );
}

/** A console can give up rights of its own, but cannot change how the process was started. */
export function checkRules(asked: ProcessRules, running: ProcessRules): void {
  const flags = {
    sandbox: '--sandbox',
    readOnlySql: '--read-only-sql',
    offline: '--offline',
    maxRows: `--max-rows ${asked.maxRows}`,
  };
  for (const key of ['sandbox', 'readOnlySql', 'offline', 'maxRows'] as const) {
    if (asked[key] === undefined || asked[key] === running[key]) continue;
    throw new UsageFailure(
      `the development server was not started with ${flags[key]}, and a console that joins cannot add that`,
      `start it again as instructor dev ${flags[key]}`,
    );
  }
}
