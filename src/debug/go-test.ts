import { type BuildSpec, flagsOf } from '../build/build-spec.ts';
import { UsageFailure } from '../language/diagnostic.ts';
import { parseDuration } from '../language/duration.ts';
import type { Toolchain } from '../toolchain/toolchain.ts';
import type { Launch } from './running-program.ts';

export function testTimeout(flags: string[]): { text: string; ms?: number } {
  const text = flags.findLast((flag) => flag.startsWith('-timeout='))?.slice('-timeout='.length) ?? '10m';
  const ms = parseDuration(text);
  if (ms === undefined && !/^0+[a-z]*$/.test(text))
    throw new UsageFailure(`-timeout takes a duration such as 30s, not ${text}`);
  return { text, ms };
}

export function testCommand(
  go: Toolchain,
  spec: BuildSpec,
  work: string,
  flags: string[],
  args: string[],
): Pick<Launch, 'file' | 'args' | 'env'> {
  return go.command('test', [
    ...flagsOf(go, spec, work),
    // A cached result would not stop, and vet cannot read an overlay's directories.
    '-count=1',
    '-vet=off',
    ...(spec.patterns ?? []),
    ...flags,
    '-timeout=0',
    ...(args.length > 0 ? ['-args', ...args] : []),
  ]);
}
