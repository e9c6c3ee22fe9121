import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import type { Diagnostic, Place } from '../language/diagnostic.ts';

const isImportPath = (line: string): boolean => /^[\w./~+-]+$/.test(line);

/** A C compiler quotes the source, which a Place does already. */
const isExcerpt = (line: string): boolean => /^\s+\d* \|/.test(line);

/** Groups the errors from `go build -v` by package. Errors of no package are under the empty string. */
export function compilerErrors(output: string, directory: string): Map<string, Diagnostic[]> {
  const byPackage = new Map<string, Diagnostic[]>();
  let current = '';
  for (const line of output.split('\n')) {
    const errors = byPackage.get(current) ?? [];
    const last = errors.at(-1);
    if (line.startsWith('# ')) {
      current = line.slice(2).split(' ')[0] ?? '';
    } else if (last && /^\s/.test(line)) {
      if (!isExcerpt(line)) last.message += `\n${line.trim()}`;
    } else if (line !== '' && !isImportPath(line) && !line.startsWith('go: downloading')) {
      byPackage.set(current, [...errors, compilerError(line, directory)]);
    }
  }
  // A package is compiled once more for its tests.
  const distinct = (errors: Diagnostic[]): Diagnostic[] => [
    ...new Map(errors.map((each) => [JSON.stringify(each), each])).values(),
  ];
  return new Map([...byPackage].map(([path, errors]) => [path, distinct(errors)]));
}

/** Reads `file:line:column: message`, where the file is relative to a directory. */
function compilerError(text: string, directory: string): Diagnostic {
  const [, file, line, column = '1', message = text] = /^(.+?\.\w+):(\d+)(?::(\d+))?: (.*)$/s.exec(text) ?? [];
  const place = file === undefined ? undefined : placeInFile(resolve(directory, file), Number(line), Number(column));
  if (!place) return { severity: 'error', message: text };
  // A C compiler starts each message with its kind.
  const severity = /^(note|warning): /.test(message) ? 'note' : 'error';
  return { severity, message: message.replace(/^(note|(fatal )?error): /, ''), place };
}

/** Reads the `Error` that `go list` gives a package. */
export function listingError({ Pos, Err }: { Pos?: string; Err: string }, directory: string): Diagnostic {
  return compilerError(Pos ? `${Pos}: ${Err}` : Err, directory);
}

/** Converts Go's column, in bytes, to an offset in UTF-16 units. */
export function offsetOfColumn(line: string, column: number): number {
  return Buffer.from(line)
    .subarray(0, column - 1)
    .toString().length;
}

function placeInFile(file: string, line: number, column: number): Place | undefined {
  try {
    const text = readFileSync(file, 'utf8').split(/\r?\n/)[line - 1] ?? '';
    return { file, line, text, offset: offsetOfColumn(text, column), length: 1 };
  } catch {
    return undefined;
  }
}
