import type { Readable } from 'node:stream';

// A sidecar writes marks among its own output: one when a statement ends, and one as each of the app's
// packages begins and ends its initialisation.

const prefix = Buffer.from('\0instructor:');
const longestMark = 2048;
const mostHeld = 1 << 20;

export const markText = (payload: string): string => `${prefix}${payload}\0`;

/** An empty path says that the package has finished. */
export const initMark = (path: string): string => markText(`init ${path}`);

/** One of the app's output streams. It flows up to the end of a statement, and waits there until released. */
export class SyncedStream {
  /** The package whose initialisation has begun and not ended. */
  initialising = '';
  readonly ended: Promise<void>;

  private held: Buffer = Buffer.alloc(0);
  private atMark = false;
  private isOver = false;
  private wake: (() => void) | undefined;

  constructor(
    private readonly stream: Readable,
    private readonly statementMark: string,
    private readonly write: (data: Buffer) => void,
  ) {
    stream.on('data', (data: Buffer) => {
      this.held = this.held.length === 0 ? data : Buffer.concat([this.held, data]);
      this.flow();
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
    if (this.atMark || this.isOver) return undefined;
    return new Promise((resolve) => {
      this.wake = resolve;
    });
  }

  release(): void {
    this.atMark = false;
    this.flow();
  }

  private finish(): void {
    this.isOver = true;
    this.flow();
    this.wake?.();
  }

  /** Writes all that is left, once no more results will come. */
  drain(): void {
    while (this.atMark) this.release();
  }

  private flow(): void {
    while (!this.atMark && this.held.length > 0) {
      const start = this.held.indexOf(prefix);
      const end = start < 0 ? -1 : this.held.indexOf(0, start + 1);
      if (end < 0) {
        this.pass(this.isOver ? this.held.length : this.startOfUnfinishedMark());
        break;
      }
      const payload = this.held.toString('utf8', start + prefix.length, end);
      const isMark = payload === this.statementMark || payload.startsWith('init ');
      this.pass(isMark ? start : end);
      if (!isMark) continue;
      this.held = this.held.subarray(end + 1 - start);
      if (payload === this.statementMark) this.atMark = true;
      else this.initialising = payload.slice('init '.length);
    }
    if (this.atMark) this.wake?.();
    if (this.held.length > mostHeld) this.stream.pause();
    else if (this.stream.isPaused()) this.stream.resume();
  }

  private startOfUnfinishedMark(): number {
    const start = this.held.lastIndexOf(0);
    const tail = this.held.subarray(start, start + prefix.length);
    const couldBe =
      start >= 0 && this.held.length - start < longestMark && prefix.subarray(0, tail.length).equals(tail);
    return couldBe ? start : this.held.length;
  }

  private pass(count: number): void {
    if (count > 0) this.write(this.held.subarray(0, count));
    this.held = this.held.subarray(count);
  }
}
