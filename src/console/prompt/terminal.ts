import { emitKeypressEvents, type Interface, type Key as NodeKey } from 'node:readline';
import { setTimeout as delay } from 'node:timers/promises';

/** A key by its name, such as `left`, `ctrl-a` or `alt-b`; or text that was typed or pasted. */
export interface Key {
  name: string;
  text: string;
  /** The key arrived in one read with several lines, which suggests a paste without bracketed paste mode. */
  inBurst?: boolean;
}

const pasteGapMs = 50;
const bracketedPaste = { on: '\x1b[?2004h', off: '\x1b[?2004l' };

/** Reads keys in raw mode between `start` and `stop`. Keys typed while a statement runs are queued. */
export class Terminal {
  /** Whether an entry is being edited, as opposed to run. */
  editing = false;
  /** Gets Ctrl-C whenever nothing is being edited. */
  onInterrupt: () => void = () => {};

  private readonly queue: Key[] = [];
  private waiter: ((key: Key) => void) | undefined;
  private pasted: string | undefined;
  private inBurst = false;
  private afterReturn = false;
  private isRaw = false;
  private hasEnded = false;

  constructor(
    private readonly input: NodeJS.ReadStream,
    readonly screen: NodeJS.WriteStream = process.stdout.isTTY ? process.stdout : process.stderr,
  ) {
    input.on('data', (data: Buffer) => {
      this.inBurst = /[\r\n][^\r\n]/.test(data.toString());
    });
    emitKeypressEvents(input, { escapeCodeTimeout: 50 } as unknown as Interface);
    input.on('keypress', (_: unknown, key: NodeKey) => this.receive(key));
    const end = (): void => {
      this.hasEnded = true;
      this.deliver({ name: 'hangup', text: '' });
    };
    input.on('end', end).on('error', end);
    process.on('exit', () => this.stop());
  }

  start(): void {
    if (this.hasEnded) return;
    this.isRaw = true;
    this.input.setRawMode(true).resume();
    this.screen.write(bracketedPaste.on);
  }

  stop(): void {
    if (!this.isRaw) return;
    this.isRaw = false;
    this.input.pause();
    if (this.hasEnded) return;
    this.input.setRawMode(false);
    this.screen.write(bracketedPaste.off);
  }

  /** Stops permanently, and ends any edit in progress. */
  close(): void {
    this.stop();
    this.hasEnded = true;
    this.deliver({ name: 'hangup', text: '' });
  }

  get hasKeys(): boolean {
    return this.queue.length > 0;
  }

  /** Waits as long as the next part of a paste may take. */
  async hasKeysSoon(): Promise<boolean> {
    if (!this.hasKeys) await delay(pasteGapMs);
    return this.hasKeys;
  }

  nextKey(): Promise<Key> {
    const key = this.queue.shift();
    return key
      ? Promise.resolve(key)
      : new Promise((resolve) => {
          this.waiter = resolve;
        });
  }

  private receive({ name, sequence = '', ctrl, meta, shift }: NodeKey): void {
    const completesLineBreak = this.afterReturn && sequence === '\n';
    this.afterReturn = sequence === '\r';
    if (completesLineBreak) return;

    if (name === 'paste-start') {
      this.pasted = '';
    } else if (name === 'paste-end') {
      this.deliver({ name: 'paste', text: this.pasted ?? '' });
      this.pasted = undefined;
    } else if (this.pasted !== undefined) {
      this.pasted += sequence === '\r' ? '\n' : sequence;
    } else if (!/\p{Cc}/u.test(sequence)) {
      this.deliver({ name: 'text', text: sequence, inBurst: this.inBurst });
    } else if (ctrl && name === 'c' && !this.editing) {
      this.queue.length = 0; // drop type-ahead, which assumed that the statement would finish
      this.onInterrupt();
    } else {
      const modifiers = `${ctrl ? 'ctrl-' : ''}${meta && name !== 'escape' ? 'alt-' : ''}${shift && name === 'tab' ? 'shift-' : ''}`;
      this.deliver({
        name: sequence === '\x1f' ? 'undo' : modifiers + (name === 'enter' ? 'return' : name),
        text: '',
        inBurst: this.inBurst,
      });
    }
  }

  private deliver(key: Key): void {
    const waiter = this.waiter;
    this.waiter = undefined;
    if (waiter) waiter(key);
    else this.queue.push(key);
  }
}
