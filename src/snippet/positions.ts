// Go's tracebacks have no columns, and its compiler stops counting them at 255; both matter in a one-liner. So a
// line directive gives each token the file name NAME:LINE and its column as the line number. Anything that prints
// `file:line` then prints NAME:LINE:COLUMN.
import type { Place } from '../language/diagnostic.ts';
import { offsetOfColumn } from '../toolchain/compiler-output.ts';
import type { Code } from './request.ts';

/** Its column counts characters, as editors do. */
export interface Position {
  file: string;
  line: number;
  column: number;
}

/** A file's name, with any character that could end a comment or control a terminal replaced. */
const labelOf = ({ name }: Code): string => name.replace(/\*|\p{C}/gu, '?');

/** The space keeps a division sign before it from starting a line comment. */
export const lineDirective = ({ file, line, column }: Position): string => ` /*line ${file}:${line}:${column}:1*/`;

/** Finds the positions of offsets, fastest when they come in order. */
export class Positions {
  private readonly file: string;
  private last = { offset: 0, line: 1, column: 1 };

  constructor(private readonly code: Code) {
    this.file = labelOf(code);
  }

  at(offset: number): Position {
    let { line, column, offset: from } = offset < this.last.offset ? { offset: 0, line: 1, column: 1 } : this.last;
    for (const character of this.code.text.slice(from, offset)) {
      if (character === '\n') line++;
      column = character === '\n' ? 1 : column + 1;
    }
    this.last = { offset, line, column };
    return { file: this.file, line, column };
  }
}

/** A compiler error, located in the user's code. */
export interface CompileError {
  code: Code;
  /** From the start of the code. */
  offset: number;
  place: Place;
  message: string;
}

/** Reads `NAME:LINE:COLUMN:BYTE: message`, where BYTE counts from the start of the token at that column. */
export function readCompileError(text: string, files: Code[]): CompileError | undefined {
  const [, file = '', line, column, byte = '1', message = ''] =
    /^(.+?):(\d+):(\d+)(?::(\d+))?: (.*)$/s.exec(text) ?? [];
  // The go command may put a directory before the name.
  const code =
    files.find((code) => file === labelOf(code)) ??
    files.find((code) => file.endsWith(labelOf(code).replace(/^[./]*/, '/')));
  if (!code) return undefined;

  const above = code.text.split('\n', Number(line));
  const whole = above.pop() ?? '';
  const token = [...whole].slice(0, Number(column) - 1).join('').length;
  const offset = token + offsetOfColumn(whole.slice(token), Number(byte));
  return {
    code,
    offset: above.reduce((sum, { length }) => sum + length + 1, offset),
    place: { file: code.name, line: above.length + 1, text: whole, offset, length: 1 },
    message,
  };
}

/** A position inside a message comes with the generated file's own, in brackets. This drops that. */
export const withPlainPositions = (message: string): string =>
  message.replace(/(:\d+:\d+)(?::\d+)?\[[^\]]*\.go:[\d:]+\]/g, '$1');

/** Finds in a failed program's stderr the panic, or the unread error, that ended it. */
export function readCrash(stderr: string, files: Code[]): { message: string; place?: Place } | undefined {
  const panic = /^(?:panic|fatal error): .*/m.exec(stderr);
  if (panic) {
    const frames = [...stderr.slice(panic.index).matchAll(/^\t(.+:\d+:\d+)(?: \+0x|$)/gm)];
    const [innermost] = frames.flatMap(([, position]) => readCompileError(`${position}: `, files) ?? []);
    return { message: panic[0], place: innermost?.place };
  }
  const [, position, message] = /^(.+?:\d+:\d+): error: ([\s\S]*)\n$/m.exec(stderr) ?? [];
  const check = position && readCompileError(`${position}: ${message}`, files);
  return check ? { message: check.message, place: check.place } : undefined;
}
