import type { Command } from './command.ts';

/** A line that may be a command. Without a colon, it is one only if no variable has that name. */
export interface CommandLine {
  name: string;
  isBare: boolean;
  argumentStart: number;
}

export function commandLineOf(line: string, commands: readonly Command[]): CommandLine | undefined {
  const [head, colon, name = ''] = /^\s*(:?)([A-Za-z]\w*)(?:\s+|$)/.exec(line) ?? [];
  if (head === undefined) return undefined;
  const isAssignment = /^(,|\+\+|--(?!\w)|(<<|>>|&\^|[-+*/%&|^:])?=)/.test(line.slice(head.length));
  const declaresType = /^\s*type\s+(\w+(\s+[\w=[*]|=|\[\w+(, *\w+)* +[\w~])|\(\s*($|\w+\s+[\w=[]))/.test(line);
  const isKnown = commands.some(
    (command) => (command.name === name || command.alias === name) && command.allowsBare?.() !== false,
  );
  return colon || (isKnown && !isAssignment && !declaresType)
    ? { name, isBare: !colon, argumentStart: head.length }
    : undefined;
}
