import { spawn } from '@lydell/node-pty';
import xterm from '@xterm/headless';
import { bin, environment, fixtureApp } from './command.ts';

export const keys = {
  enter: '\r',
  altEnter: '\x1b\r',
  tab: '\t',
  escape: '\x1b',
  backspace: '\x7f',
  up: '\x1b[A',
  down: '\x1b[B',
  right: '\x1b[C',
  left: '\x1b[D',
  ctrl: (letter) => String.fromCharCode(letter.toUpperCase().charCodeAt(0) - 64),
  alt: (letter) => `\x1b${letter}`,
  paste: (text) => `\x1b[200~${text}\x1b[201~`,
};

/** A program on a real pseudo-terminal, and the screen that a terminal emulator makes of its output. */
export class Screen {
  raw = '';
  lineFeeds = 0;

  constructor(command, { cwd = fixtureApp, columns = 80, rows = 30, env = {} } = {}) {
    this.terminal = new xterm.Terminal({ cols: columns, rows, allowProposedApi: true, reflowCursorLine: true });
    const all = { ...process.env, ...environment, TERM: 'xterm-256color', PAGER: '', ...env };
    this.process = spawn(command[0], command.slice(1), {
      cwd,
      name: all.TERM,
      cols: columns,
      rows,
      env: Object.fromEntries(Object.entries(all).filter(([, value]) => value !== undefined)),
    });
    this.process.onData((data) => {
      this.raw += data;
      this.terminal.write(data);
    });
    this.terminal.onLineFeed(() => this.lineFeeds++);
    this.exit = new Promise((resolve) =>
      this.process.onExit(({ exitCode, signal }) => resolve(signal ? 128 + signal : exitCode)),
    );
  }

  static of(args, options) {
    return new Screen([process.execPath, bin, ...args], options);
  }

  /** Everything shown so far, scrollback included. */
  get lines() {
    const buffer = this.terminal.buffer.active;
    const lines = Array.from({ length: buffer.length }, (_, y) => buffer.getLine(y).translateToString().trimEnd());
    return lines.slice(0, lines.findLastIndex((line) => line !== '') + 1);
  }

  get text() {
    return this.lines.join('\n');
  }

  get cursor() {
    const { cursorX, cursorY, baseY } = this.terminal.buffer.active;
    return { column: cursorX, row: baseY + cursorY };
  }

  async until(holds, wanted = 'a condition') {
    const patience = this.hasStarted ? 30_000 : 120_000;
    for (let since = Date.now(); !holds(); await new Promise((resolve) => setTimeout(resolve, 10))) {
      if (Date.now() - since < patience) continue;
      const isBuilding = /\b(building|compiling)\b/.test(this.lines.at(-1) ?? '');
      if (!isBuilding) throw new Error(`waited for ${wanted}, and the screen is:\n${this.text}`);
      since = Date.now();
    }
    this.hasStarted = true;
  }

  /** Waits until the screen ends with these lines. */
  endsWith(...lines) {
    const wanted = lines.join('\n');
    return this.until(() => `\n${this.text}`.endsWith(`\n${wanted}`), `\n${wanted}\n`);
  }

  shows(pattern) {
    return this.until(
      () => (typeof pattern === 'string' ? this.text.includes(pattern) : pattern.test(this.text)),
      pattern,
    );
  }

  /** Types each piece apart from the others, as a person does and a paste does not. */
  async type(...pieces) {
    for (const piece of pieces) {
      this.process.write(piece);
      await new Promise((resolve) => setTimeout(resolve, piece === keys.escape ? 150 : 25));
    }
  }

  /** Types again and again until something holds, for when nothing shows that the terminal has changed hands. */
  async repeat(text, holds) {
    const typing = setInterval(() => this.process.write(text), 300);
    await this.until(holds).finally(() => clearInterval(typing));
  }

  /** Types a line and waits for the next prompt. */
  async enter(line) {
    const before = this.lineFeeds;
    await this.type(line + keys.enter);
    await this.until(() => this.lineFeeds > before && />$/.test(this.lines[this.cursor.row] ?? ''), 'the prompt');
  }

  resize(columns, rows = this.terminal.rows) {
    this.terminal.resize(columns, rows);
    this.process.resize(columns, rows);
  }

  async close() {
    this.process.kill('SIGTERM');
    await this.exit;
  }
}
