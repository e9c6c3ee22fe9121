// Rewriting only inserts text, and every line keeps its number. Nothing is wrapped in a function, so stacks and recover
// behave as before. The inserted code is valid in every Go version.

export interface Insertion {
  /** In bytes. */
  offset: number;
  text: string;
  /** It closes an earlier insertion, so it sorts first among those at the same offset. */
  closes?: boolean;
  /** It names a variable, which more than one rewrite may ask for. */
  isName?: boolean;
}

/** A parameter or a result that needs a name: the extent of a bare type, or the empty extent before a `_`. */
export interface Unnamed {
  start: number;
  end: number;
}

/** The name that `namesFor` gives. */
export const nameOf = ({ start }: Pick<Unnamed, 'start'>): string => `instructor_at${start}_`;

/** `bare` is for a single result with no parentheses. */
export function namesFor(unnamed: Unnamed[], bare = false): Insertion[] {
  return unnamed.flatMap(({ start, end }): Insertion[] => {
    // The underscore that is there already becomes the end of the name.
    if (start === end) return [{ offset: start, text: nameOf({ start }).slice(0, -1), isName: true }];
    const named = { offset: start, text: `${bare ? '(' : ''}${nameOf({ start })} `, isName: true };
    return bare ? [named, { offset: end, text: ')', closes: true, isName: true }] : [named];
  });
}

/** Insertions at one offset keep their order. With `file`, the compiler's errors have the original's name and columns. */
export function insert(source: Buffer, insertions: Insertion[], file?: string): Buffer {
  const named = new Set<number>();
  const sorted = insertions
    .filter(({ isName, offset }) => !isName || (!named.has(offset) && named.add(offset)))
    .sort((a, b) => a.offset - b.offset || Number(b.closes ?? false) - Number(a.closes ?? false));
  const withPosition =
    file && !/\/[/*]line /.test(source.toString('latin1')) ? restoringPositions(source) : ({ text }: Insertion) => text;
  const start = file && source.subarray(0, 3).toString() === '\ufeff' ? 3 : 0;
  const parts = sorted.flatMap((insertion, n) => [
    source.subarray(sorted[n - 1]?.offset ?? start, insertion.offset),
    Buffer.from(withPosition(insertion)),
  ]);
  const header = Buffer.from(file ? `//line ${file}:1:1\n` : '');
  return Buffer.concat([header, ...parts, source.subarray(sorted.at(-1)?.offset ?? start)]);
}

/** Returns what adds a line directive to each insertion. They must come in order. */
function restoringPositions(source: Buffer): (insertion: Insertion) => string {
  let [line, lineStart, lineEnd] = [1, 0, source.indexOf(0x0a)];
  return ({ offset, text }) => {
    while (lineEnd >= 0 && lineEnd < offset)
      [line, lineStart, lineEnd] = [line + 1, lineEnd + 1, source.indexOf(0x0a, lineEnd + 1)];
    const isPartOfName = /\w$/.test(text);
    if (isPartOfName || offset === lineEnd) return text;
    // The compiler loses count after 255 columns, so a whole statement ends its line.
    return `${text}${text.endsWith(';') ? '\n' : ''}/*line :${line}:${offset - lineStart + 1}*/`;
  };
}
