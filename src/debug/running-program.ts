import { type ChildProcess, spawn } from 'node:child_process';
import { existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { createServer, type Server, type Socket } from 'node:net';
import { constants, tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import type { StreamName } from '../console/output.ts';
import { Failure } from '../language/diagnostic.ts';
import { Client } from '../protocol/client.ts';
import { type Connection, directConnection } from '../protocol/connection.ts';
import type { Supplier } from '../protocol/on-demand.ts';
import type { Sandbox } from '../sandbox/sandbox.ts';
import type { Stop } from './debugger.ts';

/** The program's children may keep its pipes open after it has ended. */
const outputDrainMs = 500;

export interface Launch {
  file: string;
  args: string[];
  env: Record<string, string>;
  /** Starts it in its own process group, so that it does not get the terminal's Ctrl-C. */
  detached: boolean;
  cwd?: string;
  /** The program gets no input, and all its output goes to `onOutput`. */
  isPiped: boolean;
  stdoutToStderr: boolean;
  /** Called at each start, for --sandbox or --offline. */
  openSandbox?: () => Sandbox;
  supplier: Supplier;
  /** Gets what the program would have printed on the terminal during a stop. */
  onOutput(stream: StreamName, data: Buffer): void;
}

/**
 * An instrumented program. It connects back over a private socket. Under
 * `go test` there is one process, and so one connection, for each package.
 */
export class RunningProgram {
  readonly connections = new Set<Connection>();
  /** Its exit status, as a shell would give it. */
  readonly exit: Promise<number>;
  hasExited = false;

  private readonly directory = makeSocketDirectory();
  private readonly child: ChildProcess;
  private readonly server: Server;
  private readonly sandbox: Sandbox | undefined;
  private readonly stops: Stop[] = [];
  private wake: () => void = () => {};

  /** Each process waits after connecting, until `onConnect` resumes it. */
  constructor(
    private readonly launch: Launch,
    private readonly onConnect: (connection: Connection) => Promise<void>,
  ) {
    const { directory } = this;
    const path = join(directory, 'stops');
    process.once('exit', () => rmSync(directory, { recursive: true, force: true }));
    this.server = createServer((socket) => void this.accept(socket).catch(() => socket.destroy())).listen(path);
    const outputServer = createServer((socket) =>
      socket
        .on('data', (data) => launch.onOutput('stdout', data))
        .on('error', () => {})
        .unref(),
    );
    outputServer.listen(`${path}-output`);
    this.sandbox = launch.openSandbox?.();
    this.child = spawn(launch.file, launch.args, {
      env: {
        ...process.env,
        ...(launch.cwd && { PWD: launch.cwd }),
        ...launch.env,
        ...this.sandbox?.env,
        INSTRUCTOR_STOPS: path,
      },
      cwd: launch.cwd,
      stdio: launch.isPiped ? ['ignore', 'pipe', 'pipe'] : [0, launch.stdoutToStderr ? 2 : 1, 2],
      detached: launch.detached,
    });
    for (const stream of ['stdout', 'stderr'] as const)
      this.child[stream]?.on('data', (data: Buffer) => launch.onOutput(stream, data));
    const outputEnded = new Promise((resolve) => this.child.on('close', resolve));
    this.exit = new Promise<number>((resolve, reject) => {
      this.child.on('error', (error) => reject(new Failure(`cannot start the program: ${error.message}`)));
      this.child.on('exit', async (status, signal) => {
        if (launch.isPiped) await Promise.race([outputEnded, delay(outputDrainMs)]);
        resolve(status ?? 128 + (signal ? constants.signals[signal] : 0));
      });
    }).finally(() => {
      this.hasExited = true;
      this.sandbox?.end();
      this.server.close();
      outputServer.close();
      for (const { client } of this.connections) client.close();
      this.wake();
    });
  }

  private async accept(socket: Socket): Promise<void> {
    const client = new Client(socket, socket);
    client.supplier = this.launch.supplier;
    const direct = await directConnection(client, async () => new Failure('the program has ended'));
    const connection = this.sandbox?.follow(direct) ?? direct;
    this.connections.add(connection);
    client.closed.then(() => this.connections.delete(connection));
    client.onStop = (stopEvent) => {
      connection.showNotes?.();
      this.stops.push({ connection, stopEvent });
      this.wake();
    };
    await this.onConnect(connection);
  }

  /** The next stop of any process, or nothing once the program has ended. */
  async nextStop(): Promise<Stop | undefined> {
    while (this.stops.length === 0 && !this.hasExited) {
      await new Promise<void>((resolve) => {
        this.wake = resolve;
      });
    }
    return this.hasExited ? undefined : this.stops.shift();
  }

  /** The `FILE:LINE` of a mark that a child process has passed over. */
  get passedMark(): string | undefined {
    const file = join(this.directory, 'passed');
    return existsSync(file) ? readFileSync(file, 'utf8') : undefined;
  }

  signal(signal: NodeJS.Signals): void {
    const { pid } = this.child;
    if (pid !== undefined && !this.hasExited) signalIfAlive(this.launch.detached ? -pid : pid, signal);
  }
}

/** A socket's path has room for only 104 bytes on macOS and 108 on Linux, so TMPDIR may be too long. */
function makeSocketDirectory(): string {
  const isUsable = Buffer.byteLength(resolve(tmpdir())) <= 68 && existsSync(tmpdir());
  return mkdtempSync(join(isUsable ? resolve(tmpdir()) : '/tmp', 'instructor-'));
}

export function signalIfAlive(pid: number, signal: NodeJS.Signals): void {
  try {
    process.kill(pid, signal);
  } catch {
    // It has just ended.
  }
}

/** Kills the process at the other end. Under `go test` that is not the console's own child. */
export async function killProcessOf(client: Client): Promise<void> {
  signalIfAlive((await client.request('stats', {})).pid, 'SIGKILL');
}
