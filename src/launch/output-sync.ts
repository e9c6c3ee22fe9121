import type { Readable } from 'node:stream';

// A sidecar writes sentinels into its stdout and stderr: one when a statement ends, and one before and after each
// of the app's packages is initialised. They are stripped here, and used to order output with results.

const prefix = Buffer.from('\0instructor:');
const maxSentinelBytes = 2048;
const maxBufferedBytes = 1 << 20;

export const sentinelText = (payload: string): string => `${prefix}${payload}\0`;

/** The sentinel for the start of a package's initialisation. An empty path means that it has ended. */
export const initSentinel = (path: string): string => sentinelText(`init ${path}`);

/** The app's stdout or stderr. Output is forwarded up to the end of a statement, then buffered until `release`. */
export class SyncedStream {
  /** The package whose initialisation has begun and not ended. */
  initialising = '';
  readonly ended: Promise<void>;

  private buffered: Buffer = Buffer.alloc(0);
  private atStatementEnd = false;
  private isClosed = false;
  private wake: (() => void) | undefined;

  constructor(
    private readonly stream: Readable,
    private readonly statementSentinel: string,
    private readonly write: (data: Buffer) => void,
  ) {
    stream.on('data', (data: Buffer) => {
      this.buffered = this.buffered.length === 0 ? data : Buffer.concat([this.buffered, data]);
      this.pump();
    });
    this.ended = new Promise((resolve) =>
      stream.on('close', () => {
        this.finish();
        resolve();
      }),
    );
  }

  /** Undefined if the statement's output has all been written, or else a promise for that. */
  statementEnd(): Promise<void> | undefined {
    if (this.atStatementEnd || this.isClosed) return undefined;
    return new Promise((resolve) => {
      this.wake = resolve;
    });
  }

  release(): void {
    this.atStatementEnd = false;
    this.pump();
  }

  private finish(): void {
    this.isClosed = true;
    this.pump();
    this.wake?.();
  }

  /** Writes all that is left, once no more results will come. */
  drain(): void {
    while (this.atStatementEnd) this.release();
  }

  private pump(): void {
    while (!this.atStatementEnd && this.buffered.length > 0) {
      const start = this.buffered.indexOf(prefix);
      const end = start < 0 ? -1 : this.buffered.indexOf(0, start + 1);
      if (end < 0) {
        this.emit(this.isClosed ? this.buffered.length : this.startOfPartialSentinel());
        break;
      }
      const payload = this.buffered.toString('utf8', start + prefix.length, end);
      const isSentinel = payload === this.statementSentinel || payload.startsWith('init ');
      this.emit(isSentinel ? start : end);
      if (!isSentinel) continue;
      this.buffered = this.buffered.subarray(end + 1 - start);
      if (payload === this.statementSentinel) this.atStatementEnd = true;
      else this.initialising = payload.slice('init '.length);
    }
    if (this.atStatementEnd) this.wake?.();
    if (this.buffered.length > maxBufferedBytes) this.stream.pause();
    else if (this.stream.isPaused()) this.stream.resume();
  }

  private startOfPartialSentinel(): number {
    const start = this.buffered.lastIndexOf(0);
    const tail = this.buffered.subarray(start, start + prefix.length);
    const mayBeSentinel =
      start >= 0 && this.buffered.length - start < maxSentinelBytes && prefix.subarray(0, tail.length).equals(tail);
    return mayBeSentinel ? start : this.buffered.length;
  }

  private emit(count: number): void {
    if (count > 0) this.write(this.buffered.subarray(0, count));
    this.buffered = this.buffered.subarray(count);
  }
}
