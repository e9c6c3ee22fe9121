import { type ChildProcess, spawn } from 'node:child_process';
import type { Socket } from 'node:net';
import type { Duplex, Readable } from 'node:stream';
import { setTimeout as delay } from 'node:timers/promises';
import { Failure } from '../language/diagnostic.ts';
import { Client, ConnectionLost } from '../protocol/client.ts';
import type { AppOutput, Connection } from '../protocol/connection.ts';
import { SyncedStream, sentinelText } from './output-sync.ts';
import { overflowFrames, overflowStart } from './overflow.ts';

/** How long a sidecar may take over its deferred calls once the console has gone. */
const shutdownGraceSeconds = 2;
/** An app under boot has connections to drain too. */
const appShutdownGraceSeconds = 5;

export interface StartOptions {
  /** Added to the console's own environment. */
  env?: Record<string, string>;
  /** The process gets the console's standard input, once the console opens. */
  sharesStdin?: boolean;
  /** Kills the process. */
  signal?: AbortSignal;
  /** The process gets these as its descriptors from 5 on. */
  sockets?: Socket[];
}

export interface LaunchOptions extends StartOptions {
  directory: string;
  output: AppOutput;
  /** The arguments of the app's own main, under boot. The processes that the app starts are killed with the app. */
  mainArgs?: string[];
  /** Whether --without could remove a package whose initialisation has failed. */
  canLeaveOut?(importPath: string): boolean;
}

/** Starts a sidecar and waits for its hello. It uses node:child_process, since loading execa would slow startup. */
export async function launch(binary: string, options: LaunchOptions): Promise<Connection> {
  const running = new SidecarProcess(binary, options);
  options.signal?.addEventListener('abort', () => running.kill());
  try {
    const hello = await running.client.hello;
    return {
      client: running.client,
      hello,
      isLocal: true,
      afterOutput: (showResult) => running.afterOutput(showResult),
      explainLoss: () => running.explainLoss(),
      close: () => running.close(),
    };
  } catch (error) {
    if (error instanceof ConnectionLost) throw await running.explainFailedStart();
    running.kill();
    throw error;
  }
}

class SidecarProcess {
  readonly client: Client;
  private readonly child: ChildProcess;
  private readonly streams: [stdout: SyncedStream, stderr: SyncedStream];
  private readonly exit: Promise<string>;
  private readonly isApp: boolean;
  private readonly graceSeconds: number;
  private stderrTail = '';

  constructor(
    binary: string,
    private readonly options: LaunchOptions,
  ) {
    const { directory, output, env, mainArgs, sharesStdin, sockets = [] } = options;
    this.isApp = mainArgs !== undefined;
    this.graceSeconds = this.isApp ? appShutdownGraceSeconds : shutdownGraceSeconds;
    const sentinel = Math.random().toString(36).slice(2);
    this.child = spawn(binary, mainArgs ?? [], {
      cwd: directory,
      // The host adds the NULs, which an environment cannot hold.
      env: {
        ...process.env,
        ...env,
        PWD: directory,
        INSTRUCTOR_MARK: sentinelText(sentinel).slice(1, -1),
        INSTRUCTOR_STDIN: sharesStdin ? '1' : undefined,
      },
      stdio: ['ignore', 'pipe', 'pipe', 'pipe', sharesStdin ? 0 : 'ignore', ...sockets],
      detached: true, // so that Ctrl-C reaches the console alone
    });
    const watchdog = this.child.pid === undefined ? undefined : startWatchdog(this.killTarget, this.graceSeconds);
    this.exit = new Promise<string>((resolve) => {
      this.child.on('error', (error) => resolve(`could not be started (${error.message})`));
      this.child.on('exit', (status, signal) =>
        resolve(signal ? `was killed by ${signal}` : `exited with status ${status}`),
      );
    }).finally(() => watchdog?.kill('SIGKILL'));

    const [, stdout, stderr, channel] = this.child.stdio as unknown as [null, Readable, Readable, Duplex];
    this.client = new Client(channel, channel);
    this.streams = [
      new SyncedStream(stdout, sentinel, (data) => output('stdout', data)),
      new SyncedStream(stderr, sentinel, (data) => {
        const wasOverflowing = this.stderrTail.includes(overflowStart);
        this.stderrTail = (this.stderrTail + data.toString()).slice(-(1 << 18));
        // The traceback of an overflow is hundreds of lines of the same few calls, which explainLoss lists.
        const end = wasOverflowing ? 0 : data.indexOf(overflowStart);
        if (end !== 0) output('stderr', end < 0 ? data : data.subarray(0, end));
      }),
    ];
  }

  async afterOutput(showResult: () => void): Promise<void> {
    for (const stream of this.streams) {
      const end = stream.statementEnd();
      if (end) await end;
    }
    showResult();
    this.stderrTail = '';
    for (const stream of this.streams) stream.release();
  }

  /** A negative number means the process group. */
  private get killTarget(): number {
    return (this.isApp ? -1 : 1) * (this.child.pid ?? Number.NaN);
  }

  private get noun(): string {
    return this.isApp ? 'the app' : 'the sidecar';
  }

  kill(): void {
    for (const stream of this.child.stdio) stream?.destroy();
    this.child.kill('SIGKILL');
    try {
      if (this.isApp) process.kill(this.killTarget, 'SIGKILL');
    } catch {
      // Nothing was left.
    }
  }

  /** Waits for the process to exit, and briefly for its output, which a grandchild may be holding open. */
  private async waitForExit(): Promise<string> {
    const killer = setTimeout(() => this.child.kill('SIGKILL'), this.graceSeconds * 1000);
    const exit = await this.exit;
    clearTimeout(killer);
    for (const stream of this.streams) stream.drain();
    await Promise.race([
      Promise.all(this.streams.map((stream) => stream.ended)),
      delay(200, undefined, { ref: false }),
    ]);
    for (const stream of this.streams) stream.drain();
    this.kill();
    return exit;
  }

  async close(): Promise<void> {
    this.client.end();
    await this.waitForExit();
  }

  async explainLoss(): Promise<Failure> {
    const message = `${this.noun} ${await this.exitReason()}`;
    return new Failure([{ severity: 'error', message, frames: overflowFrames(this.stderrTail) }]);
  }

  private async exitReason(): Promise<string> {
    const exit = await this.waitForExit();
    const [reason] = /^(?:panic|fatal error): .*/m.exec(this.stderrTail) ?? [];
    return reason ? `${exit} (${reason})` : exit;
  }

  async explainFailedStart(): Promise<Failure> {
    const exitReason = await this.exitReason();
    // Only the app's packages report their initialisation, but a panic's stack names any package.
    const [, panicked] = /^(\S+?)\.init(?:\.\d+)?\(\)\n.*\n(?:exit status|$)/m.exec(this.stderrTail) ?? [];
    const failedPackage = this.streams[1].initialising || (panicked && decodeURIComponent(panicked));
    if (!failedPackage && this.isApp) return this.explainLoss();
    if (!failedPackage) {
      const message = `the sidecar ${exitReason} before it opened the console`;
      const hint = exitReason.endsWith('status 0') ? 'its main function must call REPL' : undefined;
      return new Failure([{ severity: 'error', message, hint, frames: overflowFrames(this.stderrTail) }]);
    }
    return new Failure(
      `${this.noun} ${exitReason} while initialising ${failedPackage}`,
      this.options.canLeaveOut?.(failedPackage)
        ? `to leave that package out, add --without ${failedPackage}`
        : undefined,
    );
  }
}

/**
 * A sidecar exits when its channel closes, unless it is stuck in the app's initialisation. This shell kills it
 * once the console's pipe closes, which happens even on kill -9. A negative `pid` means a process group.
 */
export function startWatchdog(pid: number, graceSeconds: number): ChildProcess {
  const script = `read line; sleep ${graceSeconds}; kill -9 ${pid}`;
  const shell = spawn('/bin/sh', ['-c', script], { stdio: ['pipe', 'ignore', 'ignore'], detached: true });
  shell.stdin?.on('error', () => {});
  return shell.on('error', () => {});
}
