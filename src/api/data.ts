import { randomUUID } from 'node:crypto';
import { type Diagnostic, Failure } from '../language/diagnostic.ts';
import type { Value } from './types.ts';

/** Like JSON.parse, but an integer too large for a number becomes a bigint. */
export function parseValue(json: string): Value {
  if (!/\d{16}/.test(json)) return JSON.parse(json) as Value;
  const tag = randomUUID();
  const tagged = json.replace(/"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g, (token) =>
    /^-?\d+$/.test(token) && !Number.isSafeInteger(Number(token)) ? `"${tag}${token}"` : token,
  );
  return JSON.parse(tagged, (_, value: Value) =>
    typeof value === 'string' && value.startsWith(tag) ? BigInt(value.slice(tag.length)) : value,
  ) as Value;
}

/** The diagnostics of a Failure or a system error. Anything else is a bug, and is rethrown. */
export function errorsOf(error: unknown): Diagnostic[] {
  if (error instanceof Failure) return error.diagnostics;
  if (error instanceof Error && 'syscall' in error) return [{ severity: 'error', message: error.message }];
  throw error;
}

export function checkTimeout(timeoutMs: number | undefined): void {
  if (timeoutMs !== undefined && !(Number.isInteger(timeoutMs) && timeoutMs > 0 && timeoutMs < 2 ** 31)) {
    throw new Failure(`timeoutMs must be a whole number from 1 to ${2 ** 31 - 1}, not ${timeoutMs}`);
  }
}

export function checkArguments(words: string[] = []): void {
  if (words.some((word) => word.includes('\0'))) throw new Failure('an argument cannot hold a NUL character');
}

/** Collects a program's stdout and stderr. */
export class OutputCollector {
  private chunks: Record<'stdout' | 'stderr', Buffer[]> = { stdout: [], stderr: [] };

  add(stream: 'stdout' | 'stderr', data: Buffer): void {
    this.chunks[stream].push(data);
  }

  /** Returns the output collected since the last call. */
  take(): { stdout: string; stderr: string } {
    const { stdout, stderr } = this.chunks;
    this.chunks = { stdout: [], stderr: [] };
    return { stdout: Buffer.concat(stdout).toString(), stderr: Buffer.concat(stderr).toString() };
  }
}
