// Half a query must never run: `delete from t` is valid without the `where` on its next line. So before a script
// runs, each :sql in it is checked against the lines that follow.
import { Failure } from '../language/diagnostic.ts';
import { parse } from '../language/parse.ts';
import type { Source } from '../language/source.ts';
import { Splitter } from '../language/splitter.ts';
import type { Command } from './command.ts';
import { type CommandLine, commandLineOf } from './command-line.ts';
import { Lookahead } from './lookahead.ts';
import { hasQuery, queryLinesAt, readQuery } from './query-lines.ts';

/** Words that can continue a query on a line that is valid Go too, such as `where (id)`. */
const sqlWords = `and as between collate div escape except from having ilike in intersect is join like limit mod not
  offset on or regexp returning rlike union using value values where xor`.split(/\s+/);

interface Verdict {
  /** Why the lines must not run as they are. */
  failure?: Failure;
  /** They end in a query that asks for another line, or in one that another line could continue. */
  ending?: 'open' | 'unmarked';
}

function startsLikeSql(line: string): boolean {
  const [, word = '', rest = ''] = /^\s*(\w*)\s*(.*)/.exec(line) ?? [];
  if (word === '') return /^([-+*&|^!(']|<[^-])/.test(rest);
  return sqlWords.includes(word.toLowerCase()) && !/^([.[,]|\+\+|[-+*/:]?=)/.test(rest);
}

function isGo(source: Source): boolean {
  try {
    parse(source);
    return true;
  } catch (error) {
    if (error instanceof Failure) return false;
    throw error;
  }
}

/** A blank, a comment, or a lone name, which may be a table's alias. The line after it decides. */
const isUndecided = ({ text }: Source): boolean => /^\s*(\w+|"\w+"|`\w+`)?\s*(\/\/.*|\/\*.*\*\/\s*)?$/s.test(text);

/** An unknown `:name` may be a parameter, and `set a = 1` is not the console's own set. */
const mayBeSql = ({ name, isBare }: CommandLine, line: string, commands: readonly Command[]): boolean =>
  isBare ? name === 'set' && line.includes('=') : !commands.some((known) => [known.name, known.alias].includes(name));

function failureAt(query: Source, message: string, hint: string): Failure {
  const place = query.place({ start: query.base, end: query.base + query.text.length });
  return new Failure([{ severity: 'error', message, hint, place }]);
}

function mayContinue(query: Source): Verdict {
  const hint = 'put a query of several lines in `backquotes`, or end this one with ;';
  return { failure: failureAt(query, 'the lines after this query may continue it, so it was not run', hint) };
}

/** `before` has read the lines that come before these, and is left as it is. */
export function checkQueries(lines: string[], commands: readonly Command[], before: Splitter): Verdict {
  if (!hasQuery(lines)) return {};
  const splitter = before.copy();
  let unmarked: Source | undefined;
  for (let n = 0; n < lines.length; n++) {
    const line = lines[n] ?? '';
    const command = splitter.isIdle ? commandLineOf(line, commands) : undefined;
    if (unmarked && (command ? mayBeSql(command, line, commands) : splitter.isIdle && startsLikeSql(line)))
      return mayContinue(unmarked);
    if (command?.name === 'sql') {
      const taken = queryLinesAt(lines, n, command.argumentStart);
      const source = splitter.skip(taken);
      const { query, isOpen, hasMarkedEnd } = readQuery(source.text.slice(command.argumentStart));
      const hint = 'end its last line with the closing backquote, or with no backslash';
      if (isOpen) return { ending: 'open', failure: failureAt(source, 'this query never ends', hint) };
      unmarked = hasMarkedEnd || query === '' ? undefined : source;
      n += taken.length - 1;
    } else if (command) {
      splitter.skip([line]);
      unmarked = undefined;
    } else {
      const statement = splitter.push(line);
      if (unmarked && statement && !isGo(statement)) return mayContinue(unmarked);
      if (statement && !isUndecided(statement)) unmarked = undefined;
    }
  }
  if (unmarked && !splitter.isIdle) return { ...mayContinue(unmarked), ending: 'open' };
  return unmarked ? { ending: 'unmarked' } : {};
}

/** Whether more pasted lines belong with an entry: to continue its query, or to be refused along with it. */
export function mayContinueQuery(entry: string, commands: readonly Command[]): boolean {
  const { failure, ending } = checkQueries(entry.split('\n'), commands, new Splitter());
  return failure !== undefined || ending !== undefined;
}

/**
 * Yields a script's groups of lines once they are checked, or else a failure as its last item. A group from a pipe that
 * ends in an unmarked query waits a moment for the next. `splitter` must have read each group before the next is asked for.
 */
export async function* checkedGroups(
  groups: AsyncIterable<string[]> | string[][],
  commands: readonly Command[],
  splitter: Splitter,
): AsyncGenerator<string[] | Failure> {
  let lines = Array.isArray(groups) ? groups.flat() : [];
  const input = Array.isArray(groups) ? undefined : new Lookahead(groups);
  for (let group = await input?.next(); group && !group.done; group = await input?.next()) {
    lines = lines.concat(group.value);
    const { failure, ending } = checkQueries(lines, commands, splitter);
    if (ending === 'open' || (ending === 'unmarked' && (await input?.hasMoreSoon()))) continue;
    if (failure) break;
    yield lines;
    lines = [];
  }
  yield checkQueries(lines, commands, splitter).failure ?? lines;
}
