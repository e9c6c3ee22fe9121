// The flags that the pipeline gives to the go command.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { noDebugInfoForHost } from '../host/overlay.ts';
import type { Toolchain } from '../toolchain/toolchain.ts';
import type { App, BuildRequest } from './app.ts';

/** For compiling the app's dependencies. They get the host's overlay, as in the build itself, so Go compiles them once. */
export function dependencyFlags({ work, purpose }: BuildRequest, { go, host }: App): string[] {
  return [go.overlayFlag(host.overlay, join(work, 'scan')), ...(purpose === 'service' ? [] : noDebugInfoForHost)];
}

/**
 * The coverage tool, which GOFLAGS may ask for, cannot read an overlay. A profile would have Go compile every package
 * once more, after the scan.
 */
export function buildOptions({ purpose }: BuildRequest, app: App, optimisesLess = false): string[] {
  const usesProfile = purpose === 'service' || app.go.userFlag('pgo') !== undefined;
  return [
    ...(purpose === 'service' ? [] : ['-buildvcs=false', ...noDebugInfoForHost]),
    '-cover=false',
    ...(usesProfile ? [] : ['-pgo=off']),
    ...(purpose === 'console' ? consoleFlags(app, optimisesLess) : []),
  ];
}

/** A console's binary has no debug data, so the packages that are compiled just for that binary need none either. */
function consoleFlags({ go, modules }: App, optimisesLess: boolean): string[] {
  // By import path, since a directory's pattern would take in a dependency that lies below the directory.
  const patterns = modules.map((module) => `${module.Path}/...`);
  const gcflags = ['-dwarf=false', ...(optimisesLess ? quickCompileFlags(go) : [])].join(' ');
  return [
    ...(go.userFlag('ldflags') === undefined ? ['-ldflags=-s -w'] : []),
    ...(go.userFlag('gcflags') === undefined ? patterns.map((pattern) => `-gcflags=${pattern}=${gcflags}`) : []),
  ];
}

/** Every function has a hook, and so a defer, which the compiler would otherwise repeat at each return. */
function quickCompileFlags(go: Toolchain): string[] {
  const debugFlags = join(go.settings.GOROOT, 'src/cmd/compile/internal/base/debug.go');
  const hasFlag = existsSync(debugFlags) && readFileSync(debugFlags, 'utf8').includes('\tNoOpenDefer ');
  return ['-l', ...(hasFlag ? ['-d=noopendefer'] : [])];
}
