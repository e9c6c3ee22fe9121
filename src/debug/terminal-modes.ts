import { spawnSync } from 'node:child_process';
import { closeSync, openSync, writeSync } from 'node:fs';

const showCursor = '\x1b[?25s\x1b[?25h'; // saves whether it was shown
const restoreCursor = '\x1b[?25r';
const leaveFullScreen = '\x1b[?1049l\x1b[?25h\x1b[?1000l\x1b[?1002l\x1b[?1003l\x1b[?1006l';

function withTerminal<Result>(use: (descriptor: number) => Result): Result | undefined {
  try {
    const descriptor = openSync('/dev/tty', 'r+');
    const result = use(descriptor);
    closeSync(descriptor);
    return result;
  } catch {
    return undefined; // there is no terminal
  }
}

const stty = (argument: string): string | undefined =>
  withTerminal((terminal) =>
    spawnSync('stty', [argument], { stdio: [terminal, 'pipe', 'ignore'] })
      .stdout.toString()
      .trim(),
  );

/** Gives the prompt a normal terminal at a stop, and a program in raw mode its own modes back afterwards. */
export class TerminalModes {
  private readonly normal = stty('-g');
  /** The program's, while it is stopped and they are not the normal ones. */
  private saved: string | undefined;

  takeFromProgram(): void {
    const current = this.normal && stty('-g');
    if (!this.normal || !current || current === this.normal) return;
    this.saved = current;
    stty(this.normal);
    withTerminal((terminal) => writeSync(terminal, showCursor));
  }

  returnToProgram(): void {
    if (this.saved === undefined) return;
    stty(this.saved);
    withTerminal((terminal) => writeSync(terminal, restoreCursor));
    this.saved = undefined;
  }

  /** A program that is killed cannot leave the alternate screen by itself. */
  cleanUpAfterKill(): void {
    if (this.saved !== undefined) withTerminal((terminal) => writeSync(terminal, leaveFullScreen));
    this.saved = undefined;
  }
}
