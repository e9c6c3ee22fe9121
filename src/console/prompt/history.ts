import { appendFileSync, closeSync, fstatSync, mkdirSync, openSync, readSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { type Diagnostic, note } from '../../language/diagnostic.ts';
import { digest, xdgDirectory } from '../../toolchain/cache.ts';
import { systemErrorText } from '../files.ts';

/** Only this much of the end of the file is read, so that a long history never slows the start. */
const maxBytesRead = 2 << 20;

/**
 * A project's history. Each entry is appended at once as a line of JSON, `{"v":1,"entry":"…"}`, and the
 * file is never rewritten, so any number of consoles can share it.
 */
export class History {
  readonly entries: string[] = [];
  private readonly file: string;
  private isWritable = true;
  private lacksLineBreak = false;

  constructor(
    project: string,
    private readonly warn: (diagnostic: Diagnostic) => void,
  ) {
    const state = xdgDirectory('XDG_STATE_HOME', '.local/state');
    this.file = join(
      state,
      'instructor/history',
      `${basename(project)
        .replace(/[^\w.-]/g, '_')
        .slice(0, 40)}-${digest(project)}.jsonl`,
    );
    const text = this.readTail();
    this.lacksLineBreak = text !== '' && !text.endsWith('\n');
    for (const line of text.split('\n')) {
      try {
        const { entry } = JSON.parse(line.trim()) as { entry?: unknown };
        if (typeof entry === 'string') this.entries.push(entry);
      } catch {
        // Skip a partial line, left by a crash or by reading only the file's tail.
      }
    }
  }

  /** An entry that starts with a space is not saved, as in a shell. */
  add(entry: string): void {
    if (entry.trim() === '' || entry === this.entries.at(-1)) return;
    this.entries.push(entry);
    if (entry.startsWith(' ') || !this.isWritable) return;
    try {
      mkdirSync(dirname(this.file), { recursive: true, mode: 0o700 });
      appendFileSync(this.file, `${this.lacksLineBreak ? '\n' : ''}${JSON.stringify({ v: 1, entry })}\n`, {
        mode: 0o600,
      });
      this.lacksLineBreak = false;
    } catch (error) {
      this.isWritable = false;
      this.warn(note(`history is not being saved to ${this.file}: ${systemErrorText(error)}`));
    }
  }

  private readTail(): string {
    let descriptor: number | undefined;
    try {
      descriptor = openSync(this.file, 'r');
      const { size } = fstatSync(descriptor);
      const buffer = Buffer.alloc(Math.min(size, maxBytesRead));
      return buffer.toString('utf8', 0, readSync(descriptor, buffer, 0, buffer.length, size - buffer.length));
    } catch {
      return '';
    } finally {
      if (descriptor !== undefined) closeSync(descriptor);
    }
  }
}
