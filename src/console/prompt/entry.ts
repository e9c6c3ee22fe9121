import { depthChange, missingCloser, scan } from '../../language/lexer.ts';
import { parse, SyntaxFailure } from '../../language/parse.ts';
import { Splitter } from '../../language/splitter.ts';
import * as T from '../../language/tokens.ts';
import type { Command } from '../command.ts';
import { commandLineOf } from '../command-line.ts';
import { queryLinesAt, readQuery } from '../query-lines.ts';

export const indentUnit = '  ';

/** Whether Enter should run an entry. One with a syntax error counts as complete, so that the error is shown. */
export function isComplete(text: string, commands: readonly Command[]): boolean {
  const splitter = new Splitter();
  const lines = text.split('\n');
  for (let n = 0; n < lines.length; n++) {
    const command = splitter.isIdle ? commandLineOf(lines[n] ?? '', commands) : undefined;
    if (!command) splitter.push(lines[n] ?? '');
    if (command?.name !== 'sql') continue;
    const query = queryLinesAt(lines, n, command.argumentStart);
    if (readQuery(query.join('\n').slice(command.argumentStart)).isOpen) return false;
    n += query.length - 1;
  }
  const unfinished = splitter.finish();
  try {
    if (unfinished) parse(unfinished);
    return true;
  } catch (error) {
    return !(error instanceof SyntaxFailure && error.incomplete);
  }
}

/** One level for each line that has a bracket still open, and none inside a raw string. */
export function indentationAfter(text: string): string {
  const open: number[] = [];
  let line = 0;
  for (const token of scan(text)) {
    if (missingCloser(token)) return '';
    if (token.tokenType === T.Newline) line++;
    if (depthChange(token) > 0) open.push(line);
    if (depthChange(token) < 0) open.pop();
  }
  return indentUnit.repeat(new Set(open).size);
}
