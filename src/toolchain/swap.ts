// An overlay on a standard package changes the cache key of all that imports it. So a patched package is compiled apart, and is
// swapped in for the linker. The linker asks only for the fingerprint that the importers saw, which is a hash of the export data.
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Failure } from '../language/diagnostic.ts';
import { CacheEntry } from './cache-entry.ts';
import type { Overlay } from './overlay.ts';
import { readPackageFile } from './package-files.ts';
import type { Toolchain } from './toolchain.ts';

/** The compiled form of some packages, by import path. */
export type Archives = Record<string, string>;

export interface CompiledApart {
  archives: Archives;
  /** The compiler's first complaint about each of the others. */
  errors: Record<string, string>;
  /** False if some fingerprint has changed, so that only an overlay will do. */
  canSwap: boolean;
}

/** Go splits the flag at spaces, and knows quotes but no escapes. */
function quoted(word: string): string {
  const quote = ['"', "'"].find((each) => !word.includes(each));
  if (!quote) throw new Failure(`go cannot be given a path with both kinds of quote: ${word}`);
  return quote + word + quote;
}

function toolexecFlag(go: Toolchain, archives: Archives, goroot: string, work: string): string {
  const [script, list] = [join(work, 'toolexec.sh'), join(work, 'archives')];
  mkdirSync(work, { recursive: true });
  writeFileSync(script, readPackageFile('templates/toolexec.sh.tmpl'));
  const lines = Object.entries(archives).map(([path, file]) => `packagefile ${path}=${file}\n`);
  writeFileSync(list, `\n${lines.join('')}`);
  return `-toolexec=${['/bin/sh', script, list, goroot].map(quoted).join(' ')} ${go.userFlag('toolexec') ?? ''}`;
}

/** What makes `go build` or `go test` link these in place of its own. */
export function swapFlags(go: Toolchain, archives: Archives, work: string): string[] {
  return Object.keys(archives).length > 0 ? [toolexecFlag(go, archives, '', work)] : [];
}

function fingerprintOf(archive: string): string {
  const bytes = readFileSync(archive);
  const magic = bytes.indexOf('\0go120ld');
  return magic < 0 ? archive : bytes.toString('hex', magic + 8, magic + 16);
}

interface Exported {
  ImportPath: string;
  Export?: string;
  Error?: { Err: string };
}

/** A -gcflags with no pattern is for the packages that the command line names. Those are the app's in the real build. */
function asDependencies(go: Toolchain): string[] {
  const given = go.userFlags('gcflags');
  const withPattern = given.filter((value) => /^\s*[^\s-]/.test(value));
  return withPattern.length === given.length ? [] : ['', ...withPattern].map((value) => `-gcflags=${value}`);
}

/** `flags` must be those of the build that will link them. */
export async function compileApart(
  go: Toolchain,
  paths: string[],
  overlay: Overlay,
  flags: string[],
  work: string,
): Promise<CompiledApart> {
  if (paths.length === 0) return { archives: {}, errors: {}, canSwap: true };
  const list = (more: string[]): Promise<Exported[]> =>
    go.list<Exported>(
      ['ImportPath', 'Export', 'Error'],
      [...asDependencies(go), ...flags, ...more, '-export', '--', ...paths],
    );
  const plain = await list([]);
  // Go names an archive by its content, so this key follows the toolchain and all of its settings.
  const stored = new CacheEntry<CompiledApart>('archives', [plain, [...overlay.values()], flags]);
  const known = stored.read();
  if (known && Object.values(known.archives).every(existsSync)) return known;

  // The compiler records an overlaid file under its real path, and any other of Go's own under $GOROOT. Go's cache does
  // not know that the script mends this, so a comment keeps these apart from a build that only has the overlay.
  const marked: Overlay = new Map([...overlay].map(([file, text]) => [file, `${text}\n// compiled apart\n`]));
  const patched = await list([go.overlayFlag(marked, work), toolexecFlag(go, {}, go.settings.GOROOT, work)]);
  const result: CompiledApart = { archives: {}, errors: {}, canSwap: true };
  for (const [n, { ImportPath, Export, Error: error }] of patched.entries()) {
    const original = plain[n]?.Export;
    if (Export && original) {
      result.archives[ImportPath] = Export;
      result.canSwap &&= fingerprintOf(Export) === fingerprintOf(original);
    } else {
      const [complaint] = error?.Err.split('\n').filter((line) => !line.startsWith('#')) ?? [];
      result.errors[ImportPath] = complaint ?? 'it does not compile';
    }
  }
  return Object.keys(result.errors).length > 0 ? result : stored.write(result);
}
