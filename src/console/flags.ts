/** The flags at the start of a command's argument, in any order, and where the rest begins. */
export function leadingFlags<Flag extends string>(
  text: string,
  known: readonly Flag[],
  start = 0,
): { flags: Set<Flag>; rest: number } {
  const flags = new Set<Flag>();
  for (let rest = start; ; ) {
    const [spaced = '', word] = /^(\S+)\s*/.exec(text.slice(rest)) ?? [];
    const flag = known.find((candidate) => candidate === word);
    if (!flag) return { flags, rest };
    flags.add(flag);
    rest += spaced.length;
  }
}
