// A program with cgo or plugins is linked by the system's linker, and each such linker reports an undefined symbol in its own words.

interface Reference {
  from: string;
  to: string;
}

const matchesOf = (text: string, pattern: RegExp): Reference[] =>
  [...text.matchAll(pattern)].map(({ groups }) => ({ from: groups?.from ?? '', to: groups?.to ?? '' }));

/** For a linker that names the symbol once, and then lists what refers to it. */
function listsOf(text: string, heading: RegExp, item: RegExp): Reference[] {
  return [...text.matchAll(heading)].flatMap(({ groups }) =>
    matchesOf(groups?.list ?? '', item).map(({ from }) => ({ from, to: groups?.to ?? '' })),
  );
}

const readers: Record<string, (output: string) => Reference[]> = {
  gnu: (output) => matchesOf(output, /in function [`'](?<from>\S+)':\n.*undefined reference to [`'](?<to>\S+)'/g),
  gold: (output) =>
    matchesOf(output, /:function (?<from>\S+?)(?::\(\S+\))?: error: undefined reference to '(?<to>\S+)'/g),
  lld: (output) =>
    listsOf(output, /error: undefined symbol: (?<to>\S+)(?<list>(?:\n>>>.*)+)/g, /\.o:\((?<from>\S+)\)$/gm),
  apple: (output) =>
    listsOf(output, /"_(?<to>\S+)", referenced from:(?<list>(?:\n +[^" ].*)+)/g, /^ +_(?<from>\S+) in /gm),
};

/** Rewords the undefined symbols in a failed build's output as Go's own linker would. Other output is left as it is. */
export function inGoLinkerForm(output: string): string {
  const goName = (symbol: string): string => symbol.replace(/^local\.|\.abi(0|internal)$/g, '');
  const lines = Object.values(readers)
    .flatMap((read) => read(output))
    .map(({ from, to }) => `${goName(from)}: relocation target ${goName(to)} not defined`);
  return lines.length > 0 ? [...new Set(lines)].join('\n') : output;
}
