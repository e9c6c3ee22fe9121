import { StringDecoder } from 'node:string_decoder';
import { stripVTControlCharacters } from 'node:util';
import { DetachedOutput } from '../console/detached-output.ts';
import type { StreamName } from '../console/output.ts';
import { printable } from '../render/text.ts';

// All in characters. A long answer keeps its end too, since that is where an error is.
const shownHead = 12_000;
const shownTail = 6000;
const shownLogs = 2000;
/** How much of one call's output is kept for :more. */
const keptHead = 1_000_000;

/** The nearest place at or before `index` to cut a text: after a line if one ends close by, and never in a character. */
function cutPoint(text: string, index: number): number {
  const lineStart = text.lastIndexOf('\n', index - 1) + 1;
  if (lineStart > 0 && index - lineStart < 200) return lineStart;
  return /[\udc00-\udfff]/.test(text[index] ?? '') ? index - 1 : index;
}

const lastPart = (text: string, length: number): string =>
  text.length > length ? text.slice(cutPoint(text, text.length - length)) : text;

/** Gathers results, errors and the app's own output, in order, as the text of a tool's answer. */
export class AnswerOutput extends DetachedOutput {
  /** While it is false, what the app prints is its logs, of which only the end is shown. */
  isRunningCode = false;
  /** The middle of the last answer, if that was too long. */
  leftOut = '';

  private text = '';
  private droppedLength = 0;
  private logs = '';
  private readonly decoders = { stdout: new StringDecoder(), stderr: new StringDecoder() };

  override appOutput(stream: StreamName, data: Buffer): void {
    const text = printable(stripVTControlCharacters(this.decoders[stream].write(data)).replaceAll('\r\n', '\n'));
    if (this.isRunningCode) this.append(text);
    else this.logs = lastPart(this.logs + text, 2 * shownLogs);
  }

  protected override write(_: StreamName, data: string | Buffer): void {
    if (this.text !== '' && !this.text.endsWith('\n')) this.append('\n');
    this.append(data.toString());
  }

  private append(text: string): void {
    this.text += text;
    if (this.text.length < 2 * keptHead) return;
    const kept = this.text.slice(0, cutPoint(this.text, keptHead)) + lastPart(this.text, 2 * shownTail);
    this.droppedLength += this.text.length - kept.length;
    this.text = kept;
  }

  /** Sets the logs of a new process apart from those of the last. */
  markStart(): void {
    if (this.logs !== '') this.logs = `${this.logs.trimEnd()}\n[Started again]\n`;
  }

  /** Nobody gets the answer to a cancelled call, so it opens the next one. */
  carryOver(): void {
    if (this.text !== '')
      this.text = `[From a cancelled call]\n${lastPart(this.text, shownLogs).trim()}\n[This call]\n`;
    this.droppedLength = 0;
  }

  /** Returns all that was gathered, and starts afresh. */
  take(): string {
    const logs = lastPart(this.logs, shownLogs);
    const heading =
      logs === this.logs ? 'The app printed before this call' : 'The end of what the app printed before this call';
    const answer = [this.shorten(this.text).trimEnd(), logs.trim() && `[${heading}]\n${logs.trim()}`];
    [this.text, this.logs, this.droppedLength] = ['', '', 0];
    return answer.filter(Boolean).join('\n\n');
  }

  private shorten(text: string): string {
    this.leftOut = '';
    if (text.length <= shownHead + shownTail) return text;
    const [start, end] = [cutPoint(text, shownHead), cutPoint(text, text.length - shownTail)];
    this.leftOut = text.slice(start, end);
    const dropped = this.droppedLength > 0 ? ` Another ${this.droppedLength} were not kept.` : '';
    const gap = `[${end - start} characters are left out here. Evaluate :more to see them, or ask for less.${dropped}]`;
    return `${text.slice(0, start).trimEnd()}\n${gap}\n${text.slice(end)}`;
  }
}
