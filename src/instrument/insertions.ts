// Rewriting only inserts text, and every line keeps its number. Nothing is wrapped in a function, so stacks and recover
// behave as before. The inserted code is valid in every Go version.
//
// Columns do move, and no //line directive may put them back: up to Go 1.26.0, a directive makes the compiler forget the
// file's language version, and so changes what loop variables mean. Errors come from the source as it was written.

export interface Insertion {
  /** In bytes. */
  offset: number;
  text: string;
  /** The text closes an earlier insertion, so it sorts first among the insertions at the same offset. */
  closes?: boolean;
  /** The text names a variable. Several rewrites may ask for the same name, and it is inserted once. */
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

/** Insertions at one offset keep their order. */
export function insert(source: Buffer, insertions: Insertion[]): Buffer {
  const named = new Set<number>();
  const sorted = insertions
    .filter(({ isName, offset }) => !isName || (!named.has(offset) && named.add(offset)))
    .sort((a, b) => a.offset - b.offset || Number(b.closes ?? false) - Number(a.closes ?? false));
  // cgo puts a line of its own first, after which the compiler would refuse a byte order mark.
  const start = source.subarray(0, 3).toString() === '\ufeff' ? 3 : 0;
  const parts = sorted.flatMap(({ offset, text }, n) => [
    source.subarray(sorted[n - 1]?.offset ?? start, offset),
    Buffer.from(text),
  ]);
  return Buffer.concat([...parts, source.subarray(sorted.at(-1)?.offset ?? start)]);
}
