// A :sql command takes several lines if its query is in backquotes, or if each line but the last ends in a backslash.

export interface Query {
  /** Empty if none is named. */
  database: string;
  query: string;
  /** A backquote or a final backslash asks for another line. */
  isOpen: boolean;
  /** A backquote or a semicolon says where it ends. */
  hasMarkedEnd: boolean;
}

export const hasQuery = (lines: string[]): boolean => lines.some((line) => /^\s*:?sql\s/.test(line));

/** Reads the argument of :sql. */
export function readQuery(argument: string): Query {
  const [, database = '', text = ''] = /^(?:-e\s+)?(?:@(\S+)\s*)?(?:-e\s+)?(.*)$/s.exec(argument.trim()) ?? [];
  if (text.startsWith('`')) {
    // MySQL quotes names with backquotes too, but those come in pairs.
    const [, query] = (text.split('`').length % 2 === 1 && /^`(.*)`;?$/s.exec(text)) || [];
    return { database, query: query?.trim() ?? '', isOpen: query === undefined, hasMarkedEnd: true };
  }
  const query = text.replace(/\\[ \t]*\n/g, '\n').trim();
  const code = query.replace(/('[^']*'|"[^"]*")|(?:--|#).*|\/\*[\s\S]*?(?:\*\/|$)/g, (_, quoted) =>
    quoted ? 'x' : '',
  );
  return { database, query, isOpen: text.endsWith('\\'), hasMarkedEnd: code.trimEnd().endsWith(';') };
}

/** The lines of the :sql command that starts at `first`. If it never ends, that is all the rest. */
export function queryLinesAt(lines: string[], first: number, argumentStart: number): string[] {
  const isQuoted = /^(-e\s+|@\S+\s*)*`/.test(lines[first]?.slice(argumentStart) ?? '');
  let backquotes = 0;
  let last = first;
  for (; last < lines.length; last++) {
    const line = lines[last]?.trimEnd() ?? '';
    backquotes += line.split('`').length - 1;
    if (isQuoted ? backquotes % 2 === 0 && /`;?$/.test(line) : !line.endsWith('\\')) break;
  }
  return lines.slice(first, last + 1);
}
