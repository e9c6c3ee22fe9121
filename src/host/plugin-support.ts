// A program that can load plugins goes through the system's linker, which may be missing or unfit. On linux/arm64, for
// example, Go 1.25 and older insist on ld.gold. So a tiny such program is linked first.
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { UsageFailure } from '../language/diagnostic.ts';
import { buildEnvironment, CacheEntry } from '../toolchain/cache-entry.ts';
import { findOnPath } from '../toolchain/find-on-path.ts';
import type { Toolchain } from '../toolchain/toolchain.ts';

export interface NoPlugins {
  reason: string;
  /** What the linker said, if it has failed. The user has not chosen that, and so gets a note. */
  linkError?: string;
}

/** Returns nothing if a program can load plugins. */
export async function whyNoPlugins(go: Toolchain, work: string): Promise<NoPlugins | undefined> {
  const { CGO_ENABLED, GOHOSTOS } = go.settings;
  const setting = process.env.INSTRUCTOR_PLUGINS || 'on';
  if (setting === 'off') return { reason: 'INSTRUCTOR_PLUGINS is off' };
  if (setting !== 'on') throw new UsageFailure(`INSTRUCTOR_PLUGINS takes on or off, not ${JSON.stringify(setting)}`);
  // Go turns cgo off by itself if there is no C compiler.
  if (CGO_ENABLED !== '1' || !['linux', 'darwin', 'freebsd'].includes(GOHOSTOS))
    return { reason: 'loading code needs cgo and a C compiler' };
  if (/-linkmode[= ]internal/.test(go.userFlag('ldflags') ?? ''))
    return { reason: "loading code needs the system's linker, which -ldflags has turned off" };
  const linkError = await tryLink(go, work);
  return linkError ? { reason: "the system's linker cannot link a program that loads code", linkError } : undefined;
}

const program = 'package main\n\nimport "plugin"\n\nfunc main() { plugin.Open("") }\n';
const linkTools = ['gcc', 'clang', 'ld', 'ld.gold', 'ld.lld'];

/** Only a success is remembered, so that mending the machine is enough. */
async function tryLink(go: Toolchain, work: string): Promise<string | undefined> {
  const tools = linkTools.map(findOnPath);
  const ldflags = go.userFlag('ldflags');
  const known = new CacheEntry<true>('plugin-link', [go.settings.GOVERSION, buildEnvironment(), ldflags, tools]);
  if (known.read()) return undefined;

  mkdirSync(work, { recursive: true });
  writeFileSync(join(work, 'probe.go'), program);
  const flags = ['-buildvcs=false', '-cover=false', '-pgo=off', ...(ldflags === undefined ? ['-ldflags=-s -w'] : [])];
  const { ok, stderr } = await go.run('build', [...flags, '-o', join(work, 'probe'), join(work, 'probe.go')]);
  if (ok) known.write(true);
  return ok ? undefined : stderr.trim().split('\n').slice(-2).join('; ').slice(-300);
}
