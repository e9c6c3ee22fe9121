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

const inOtherDirectory = `-exec=/bin/sh -c 'cd "$INSTRUCTOR_TEST_CWD" && unset INSTRUCTOR_TEST_CWD && exec "$@"' sh`;

/** The tests run in their package's directory, unless `cwd` is given. */
export function testCommand(
  go: Toolchain,
  spec: BuildSpec,
  work: string,
  flags: string[],
  args: string[],
  cwd?: string,
): Pick<Launch, 'file' | 'args' | 'env'> {
  const command = go.command('test', [
    ...flagsOf(go, spec, work),
    // A cached result would not stop, and vet cannot read an overlay's directories.
    '-count=1',
    '-vet=off',
    ...(spec.patterns ?? []),
    ...(cwd ? [inOtherDirectory] : []),
    ...flags,
    '-timeout=0',
    ...(args.length > 0 ? ['-args', ...args] : []),
  ]);
  return { ...command, env: { ...command.env, ...(cwd && { INSTRUCTOR_TEST_CWD: cwd }) } };
}
