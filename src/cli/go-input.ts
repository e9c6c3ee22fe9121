import { existsSync } from 'node:fs';
import { readScript, readStdin } from '../console/files.ts';
import type { Output } from '../console/output.ts';
import { UsageFailure } from '../language/diagnostic.ts';
import { type Code, inlineCode } from '../snippet/request.ts';
import type { GoOptions } from './options.ts';

/** Separates the code from the program's arguments. `code` is absent if it must be read from stdin. */
export function splitCodeAndArgs(words: string[], { eval: lines, file }: GoOptions): { code?: Code; args: string[] } {
  // With -f no -- is needed, because a script's #! line cannot supply one.
  if (file !== undefined) return { code: file === '-' ? undefined : readCode(file), args: words };

  // commander drops the --, so the words after it are counted here.
  const dashes = process.argv.indexOf('--');
  const count = dashes < 0 ? words.length : Math.max(words.length - (process.argv.length - dashes - 1), 0);
  const [text, extra] = [...(lines ? [lines.join('\n')] : []), ...words.slice(0, count)];
  if (extra !== undefined) {
    throw new UsageFailure(
      `unexpected argument ${extra}`,
      "put the code in quotes, and the program's arguments after --",
    );
  }
  if (!lines && text?.endsWith('.go') && existsSync(text)) {
    throw new UsageFailure(`${text} is a file, not code`, `to run it: instructor go -f ${text}`);
  }
  return { code: text === undefined ? undefined : inlineCode(text), args: words.slice(count) };
}

export function readCode(file: string): Code {
  return { name: file, text: readScript(file, { Unreadable: UsageFailure }).join('\n') };
}

export async function readCodeFromStdin(output: Output): Promise<Code> {
  if (process.stdin.isTTY) output.faintInfo('Type some Go, then Ctrl-D on a line of its own to run it.');
  const groups: string[][] = [];
  for await (const lines of readStdin()) groups.push(lines);
  return { name: 'stdin', text: groups.flat().join('\n') };
}
