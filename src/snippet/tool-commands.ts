import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { commandLinePackage } from '../toolchain/packages.ts';
import { template } from '../toolchain/templates.ts';
import type { Toolchain } from '../toolchain/toolchain.ts';

/** A tool and its flags, without the files that it reads and writes. */
export type ToolCall = [tool: string, ...flags: string[]];

/** How `go build` compiles and links a main package here. */
export interface ToolCommands {
  compile: ToolCall;
  link: ToolCall;
  environment: Record<string, string>;
  /** The packages that every program is linked with. */
  runtime: string[];
  /** The line of the linker's configuration that `debug.ReadBuildInfo` reads. */
  buildInfo: string;
}

/** A snippet uses the toolchain's language version, whatever go.mod says, and needs no debug data. */
export function buildFlags(go: Toolchain, language: string): string[] {
  const strip = go.settings.GOFLAGS.includes('-ldflags') ? [] : ['-ldflags=-s -w'];
  return ['-buildvcs=false', '-cover=false', '-pgo=off', `-gcflags=-lang=${language} -dwarf=false`, ...strip];
}

const toolSettings = ['GOTOOLDIR', 'GOEXPERIMENT', 'GOFIPS140', 'GO386', 'GOAMD64', 'GOARM', 'GOARM64'];

/** Reads the commands from `go build -n`. Returns undefined if a build needs more than a compile and a link. */
export async function findToolCommands(
  go: Toolchain,
  language: string,
  work: string,
): Promise<ToolCommands | undefined> {
  const { GOFLAGS, GOROOT, GOHOSTOS, GOHOSTARCH } = go.settings;
  if (/-(toolexec|buildmode|linkshared|compiler|pgo)/.test(GOFLAGS)) return undefined;
  const empty = join(work, 'empty.go');
  writeFileSync(empty, template('snippet-file', { declarations: template('snippet-main', {}) }));
  const [plan, goEnv] = await Promise.all([
    go.run('build', ['-n', ...buildFlags(go, language), '-o', join(work, 'empty'), empty]),
    go.run('env', ['-json', ...toolSettings]),
  ]);
  if (!plan.ok || !goEnv.ok) return undefined;

  const { GOTOOLDIR = '', ...settings } = JSON.parse(goEnv.stdout) as Record<string, string>;
  const lines = plan.stderr.split('\n');
  const lastCallOf = (tool: string): ToolCall | undefined => {
    const [, flags] = lines.findLast((line) => line.includes(`/${tool} -o `))?.split(`/${tool} `) ?? [];
    return flags === undefined ? undefined : [join(GOTOOLDIR, tool), ...withoutFiles(wordsOf(flags))];
  };
  const [compile, link] = [lastCallOf('compile'), lastCallOf('link')];
  if (!compile?.includes('main') || !link) return undefined;
  const packages = lines.flatMap((line) => /^packagefile (.+?)=/.exec(line)?.[1] ?? []);
  return {
    compile,
    link,
    environment: { ...settings, GOROOT, GOOS: GOHOSTOS, GOARCH: GOHOSTARCH },
    runtime: [...new Set(packages)].filter((path) => path !== commandLinePackage),
    buildInfo: lines.find((line) => line.startsWith('modinfo ')) ?? '',
  };
}

function withoutFiles(args: string[]): string[] {
  const takesFile = (flag: string | undefined): boolean => ['-o', '-importcfg', '-trimpath'].includes(flag ?? '');
  return args.slice(0, -1).filter((arg, at) => !takesFile(arg) && !takesFile(args[at - 1]));
}

/** Go puts a word that has spaces in double quotes. */
function wordsOf(line: string): string[] {
  const words = line.match(/"(?:[^"\\]|\\.)*"|\S+/g) ?? [];
  return words.map((word) => (word.startsWith('"') ? word.slice(1, -1).replace(/\\(.)/g, '$1') : word));
}
