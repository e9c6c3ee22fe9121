import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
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

interface ReadOptions {
  /** The error class for a file that cannot be read: UsageFailure if a flag named it. */
  Unreadable?: typeof Failure;
  maxBytes?: number;
  tooLarge?: string;
}

/** Reads a file, a pipe or a descriptor, and gives up as soon as it is too large. */
export function readBytes(file: string | number, options: ReadOptions = {}): Buffer {
  const { Unreadable = Failure, maxBytes = limits.scriptBytes, tooLarge = overLimit.script } = options;
  const name = typeof file === 'string' ? file : 'stdin';
  const chunks: Buffer[] = [];
  let descriptor: number | undefined;
  try {
    descriptor = typeof file === 'string' ? openSync(file, 'r') : file;
    const buffer = Buffer.allocUnsafe(1 << 20);
    for (let size = 0; Math.max(size, fstatSync(descriptor).size) <= maxBytes; ) {
      const count = readSync(descriptor, buffer);
      if (count === 0) return Buffer.concat(chunks);
      chunks.push(Buffer.from(buffer.subarray(0, count)));
      size += count;
    }
  } catch (error) {
    throw new Unreadable(`cannot read ${name}: ${systemErrorText(error)}`);
  } finally {
    if (descriptor !== undefined && descriptor !== file) closeSync(descriptor);
  }
  throw new Failure(`${name}: ${tooLarge}`);
}

/** Reads and decodes a whole script first, so that a bad byte near the end cannot leave it half run. */
export function readScript(file: string, options?: ReadOptions): string[] {
  const decoder = new ScriptDecoder(file);
  return decoder.decode(readBytes(file, options)).concat(decoder.decode());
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
