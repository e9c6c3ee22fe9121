import { closeSync, openSync, readSync, statSync } from 'node:fs';
import { homedir } from 'node:os';
import { getSystemErrorMap } from 'node:util';
import { Failure } from '../language/diagnostic.ts';
import { ScriptDecoder } from '../language/encoding.ts';
import { limits, overLimit } from '../language/limits.ts';

/** The operating system's description of a failed file operation. */
export function systemErrorText(error: unknown): string {
  const { errno, message } = error as NodeJS.ErrnoException;
  return getSystemErrorMap().get(errno ?? 0)?.[1] ?? message;
}

/**
 * Reads and decodes a whole script first, so that a bad byte near the end cannot leave it half run. `Unreadable`
 * is the error class for a file that cannot be read: UsageFailure if a flag named it.
 */
export function readScript(file: string, Unreadable: typeof Failure = Failure): string[] {
  const decoder = new ScriptDecoder(file);
  const groups: string[][] = [];
  let descriptor: number | undefined;
  try {
    if (statSync(file).size > limits.scriptBytes) throw new Failure(`${file}: ${overLimit.script}`);
    descriptor = openSync(file, 'r');
    const buffer = Buffer.allocUnsafe(1 << 20);
    for (let count = readSync(descriptor, buffer); count > 0; count = readSync(descriptor, buffer)) {
      groups.push(decoder.decode(buffer.subarray(0, count)));
    }
  } catch (error) {
    throw error instanceof Failure ? error : new Unreadable(`cannot read ${file}: ${systemErrorText(error)}`);
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
  return [...groups, decoder.decode()].flat();
}

/** The lines of standard input, in groups as they arrive. */
export async function* readStdin(): AsyncGenerator<string[]> {
  const decoder = new ScriptDecoder('stdin');
  for await (const bytes of process.stdin) yield decoder.decode(bytes as Buffer);
  yield decoder.decode();
}

/** A file's name at the start of a command's argument, quoted if it has spaces, and where the rest begins. */
export function leadingFileName(text: string): { file: string; rest: number } {
  const [head = '', quoted, bare = ''] = /^(?:"([^"]*)"|(\S+))\s*/.exec(text) ?? [];
  return { file: (quoted ?? bare).replace(/^~(?=\/)/, homedir()), rest: head.length };
}
