import { type ChildProcess, spawn } from 'node:child_process';
import { closeSync, mkdtempSync, openSync, readSync, rmSync, writeFileSync } from 'node:fs';
import type { Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { StringDecoder } from 'node:string_decoder';
import type { Output } from '../console/output.ts';
import { Failure, note } from '../language/diagnostic.ts';
import type { Connection } from '../protocol/connection.ts';
import { printableLine } from '../render/text.ts';
import { Journal } from './journal.ts';
import { type SandboxOptions, settingsText } from './options.ts';

const followEveryMs = 100;
/** Longer than an app may outlive its console. */
const removeAgainAfterSeconds = 7;

/** The sandbox of one run of a program, or of all the runs of a development server. It exists before the process does, and has the last word after it. */
export class Sandbox {
  /** What the process must be started with. */
  readonly env: Record<string, string>;

  private readonly directory: string;
  private readonly journalFile: number;
  private readonly journal = new Journal();
  private readonly buffer = Buffer.allocUnsafe(1 << 16);
  private readonly decoder = new StringDecoder();
  private partialLine = '';
  private readonly timer = setInterval(() => this.showNotes(), followEveryMs).unref();
  private readonly remover: ChildProcess;
  private hasProcessEnded = false;
  private isFinished = false;

  /** With `hasStartUp`, the sandbox helps the app past what it cannot run, until the console opens. */
  constructor(
    private readonly options: SandboxOptions,
    private readonly output: Output,
    hasStartUp: boolean,
  ) {
    try {
      this.directory = mkdtempSync(join(resolve(tmpdir()), 'instructor-sandbox-'));
      writeFileSync(join(this.directory, 'settings'), settingsText(options));
      this.journalFile = openSync(join(this.directory, 'journal'), 'a+', 0o600);
    } catch (error) {
      clearInterval(this.timer);
      throw new Failure(`cannot open a sandbox: ${(error as Error).message}`, 'TMPDIR chooses another place');
    }
    this.env = { INSTRUCTOR_SANDBOX: this.directory, INSTRUCTOR_SANDBOX_START_UP: hasStartUp ? '1' : '' };
    this.remover = startRemover(this.directory);
    process.on('exit', this.finish);
  }

  /** Has a connection show a statement's notes before its result. */
  follow(connection: Connection): Connection {
    return {
      ...connection,
      showNotes: () => this.showNotes(),
      afterOutput: (showResult) =>
        connection.afterOutput(() => {
          this.showNotes();
          showResult();
        }),
    };
  }

  private showNotes(): void {
    while (!this.isFinished) {
      const count = readSync(this.journalFile, this.buffer);
      if (count === 0) return;
      const lines = (this.partialLine + this.decoder.write(this.buffer.subarray(0, count))).split('\n');
      this.partialLine = lines.pop() ?? '';
      for (const message of lines.map((line) => this.journal.add(line))) {
        if (message?.kind === 'note') this.output.notice(note(message.text));
        else if (message) this.output.faintInfo(printableLine(message.text));
      }
    }
  }

  /** Call it when a process has exited, and another is to use the same sandbox. */
  endProcess(): void {
    this.showNotes();
    const line = this.options.sandbox && this.journal.lostAtRestart();
    if (line) this.output.notice(note(line));
  }

  /** Call it after `end` or `endProcess`. */
  explainFailedStart(error: unknown): unknown {
    if (!(error instanceof Failure) || !this.journal.hasRefusedWrite) return error;
    const ways = "leave it out with boot's --skip, or let it write with --sandbox in place of --read-only-sql";
    return new Failure([...error.diagnostics, note('start-up may have needed the write that was refused', ways)]);
  }

  /** Call it once the process has exited. The last line waits until the caller has reported why. */
  end(): void {
    if (this.hasProcessEnded) return;
    this.hasProcessEnded = true;
    this.showNotes();
    rmSync(this.directory, { recursive: true, force: true, maxRetries: 3 });
    this.remover.kill('SIGKILL');
    setImmediate(this.finish);
  }

  private readonly finish = (): void => {
    if (this.isFinished) return;
    this.showNotes();
    this.isFinished = true;
    clearInterval(this.timer);
    process.off('exit', this.finish);
    closeSync(this.journalFile);
    const { sandbox, atomic } = this.options;
    const line = atomic ? this.journal.outsideAtomic() : sandbox && this.journal.lastLine(this.hasProcessEnded);
    if (line) this.output.notice(note(line));
  };
}

/** The directory may hold a copy of real data. This shell removes it once the console's pipe closes, as it does on kill -9. */
function startRemover(directory: string): ChildProcess {
  const script = `read line; rm -rf -- "$1"; sleep ${removeAgainAfterSeconds}; rm -rf -- "$1"`;
  const shell = spawn('/bin/sh', ['-c', script, 'sh', directory], {
    stdio: ['pipe', 'ignore', 'ignore'],
    detached: true,
    env: { PATH: '/usr/bin:/bin' },
  });
  (shell.stdin as Socket | null)?.on('error', () => {}).unref();
  shell.on('error', () => {}).unref();
  return shell;
}
