import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { basename, join } from 'node:path';
import { execa } from 'execa';
import { directoryWith } from '../support/command.ts';
import { type Case, type Outcome, outcomesOf } from './outcome.ts';

export const world = join(import.meta.dirname, 'world');

export const packages = `bytes cmp context encoding/base64 encoding/hex encoding/json errors fmt io maps math math/big
  math/bits net/url os path/filepath reflect regexp slices sort strconv strings sync time unicode unicode/utf8`.split(
  /\s+/,
);

const importPaths = new Map(packages.map((path) => [basename(path), path]));

/** A file for each case, so that a syntax error cannot spread to the next. */
function fileOf({ code }: Case, id: number): string {
  const paths = new Set([...code.matchAll(/\b(\w+)\.[A-Z]/g)].flatMap(([, name]) => importPaths.get(name) ?? []));
  const imports = [...paths].map((path) => `import "${path}"\n`).join('');
  return `package main\n${imports}func init() { cases[${id}] = case${id} }\nfunc case${id}() {\n${code}\n}\n`;
}

/** What Go makes of each case. It builds them all, drops those it rejects, and tries again. */
export async function askCompiler(name: string, cases: Case[]): Promise<Map<number, Outcome>> {
  const version = /\d+\.\d+/.exec((await execa('go', ['env', 'GOVERSION'])).stdout);
  const cwd = directoryWith(`differential-${name}`, {
    ...Object.fromEntries(readdirSync(world).map((file) => [file, readFileSync(join(world, file))])),
    ...Object.fromEntries(cases.map((one, id) => [`case${id}.go`, fileOf(one, id)])),
    'go.mod': `module example.com/world\n\ngo ${version}\n`,
  });

  const rejected = new Map<number, Outcome>();
  for (;;) {
    // -e reports every error. fmahash=n forbids the fused multiply-add that Go may use on some processors.
    const flags = ['-gcflags=-e -dwarf=false -d=fmahash=n', '-ldflags=-s -w', '-buildvcs=false'];
    const { failed, stderr } = await execa('go', ['build', ...flags, '-o', 'world'], { cwd, reject: false });
    if (!failed) break;
    const complaints = [...stderr.matchAll(/^\.\/case(\d+)\.go:[\d:]+ (.*)/gm)];
    if (complaints.length === 0) throw new Error(stderr);
    for (const [, id, message] of complaints) {
      const outcome = rejected.get(Number(id)) ?? { verdict: 'broken', shown: [], errors: [] };
      // The console allows what is unused, so a case that has no other fault proves nothing.
      if (!/(declared|imported|defined) and not used/.test(message)) outcome.verdict = 'rejected';
      outcome.errors.push(message);
      rejected.set(Number(id), outcome);
      rmSync(join(cwd, `case${id}.go`), { force: true });
    }
  }
  const { stdout } = await execa('./world', { cwd, env: { TZ: 'UTC' } });
  return new Map([...outcomesOf(stdout), ...rejected]);
}
