import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Failure } from '../language/diagnostic.ts';
import type { SourceDeclaration } from '../protocol/declaration.ts';
import type { SymbolName } from '../protocol/messages.ts';
import { cachePath, digest, inWorkDirectory, publish, touch } from '../toolchain/cache.ts';
import { packageFile } from '../toolchain/package-files.ts';
import { type Package, packageFields, sourceFiles } from '../toolchain/packages.ts';
import { runTool } from '../toolchain/run-tool.ts';
import type { Toolchain } from '../toolchain/toolchain.ts';
import { goFilesBelow } from './files.ts';

// The JSON that go-host/cmd/scan reads and writes.

/** A package that is checked from source. */
interface SourcePackage {
  path: string;
  files: string[];
  importMap?: Record<string, string>;
  goVersion?: string;
}

/** go-host/cmd/scan/main.go documents each field. */
export interface ScanRequest {
  sources: SourcePackage[];
  known?: string[];
  overlay?: Record<string, string>;
  exports: Record<string, string>;
  imported?: string[];
  /** The files to outline. */
  outlines?: string[];
  /** Also report what the functions of the outlined files call. */
  flows?: boolean;
  /** The files that are to get hooks. */
  hooks?: string[];
  /** The text of each changed file, as it was built and as it is now. A new file has no `before`. */
  edit?: { before: Record<string, string | undefined>; after: Record<string, string>; isValid: boolean };
  errorsIn?: string;
  problems?: boolean;
  declaration?: SymbolName;
}

export interface GoSymbol {
  kind: 'func' | 'var' | 'const' | 'type' | 'method' | 'generic' | 'instance' | `untyped ${string}`;
  name: string;
  receiver?: string;
  fits?: 'int64' | 'uint64';
  exact?: string;
  /** For an instance, the paths that `exact` needs, by their aliases. */
  imports?: Record<string, string>;
}

export interface TypeFacts {
  variable?: string;
  text: string;
  package?: string;
  name?: string;
  /** `bytes` is an array of bytes, `list` a slice or a map, and `parameter` a type parameter. */
  form: 'string' | 'integer' | 'bool' | 'bytes' | 'list' | 'struct' | 'interface' | 'parameter' | 'other';
  /**
   * For a struct that is a last parameter or a first result: how many exported fields it has, and the fields whose
   * names end in "id".
   */
  fields?: number;
  ids?: TypeFacts[];
  /** For a first result that is a slice of structs, their type's name. */
  element?: string;
}

export interface FunctionFacts {
  name: string;
  receiver?: TypeFacts;
  /** Without a variadic parameter. */
  parameters: TypeFacts[];
  results: TypeFacts[];
  isVariadic?: boolean;
  /** A method of an interface or of a generic type. */
  isAbstract?: boolean;
  /** The field of the last argument that `results[0]` comes back in, or `.` for that argument itself. */
  output?: string;
}

/** A parameter or a result: its name, or where a name must be inserted. */
export type Variable = { name: string } | { start: number; end: number };

export interface HookedFunction {
  /** A literal's key is its parent's, with its position there. It is empty for a literal that is called where it stands. */
  key: string;
  name: string;
  line: number;
  /** The offset after its opening brace. */
  body: number;
  /** The first parameter is the receiver. */
  hasReceiver?: boolean;
  parameters: Variable[];
  results: Variable[];
  /** Its one result has no parentheses. */
  bare?: boolean;
  captures?: string[];
  /** The function calls recover itself. */
  recovers?: boolean;
}

export interface HookedFile {
  file: string;
  /** The file's text as it was scanned, whatever has been saved since. */
  text: string;
  functions: HookedFunction[];
  /** The types that its functions declare: where each is, and where its statement ends. */
  localTypes?: { name: string; at: number; after: number }[];
}

export interface PackageFacts {
  path: string;
  name: string;
  symbols: GoSymbol[];
  functions: FunctionFacts[];
  /** For each file, or null if the file could not be parsed at all. go-host/cmd/scan/skeleton.go documents the digests. */
  skeletons?: Record<string, { header: string; declarations: string } | null>;
  /** Its errors, if the scan was asked for them. */
  problems?: { file: string; offset: number; message: string }[];
  /** The names that its files give to the packages that they import. */
  importNames?: { name: string; path: string }[];
  /** The type errors of the file that `checkFile` was given. */
  errors?: { line: number; message: string }[];
  /** For each file that the scan was asked about, unless it has a syntax error. */
  hooks?: HookedFile[];
  main?: { file: string; offset: number };
}

/** Builds the scanner with the user's own Go, once for each release of either. */
export async function prepareScanner(go: Toolchain): Promise<string> {
  const directory = packageFile('go-host/cmd/scan');
  const sources = goFilesBelow(directory)
    .filter((file) => !file.endsWith('_test.go'))
    .map((file) => readFileSync(join(directory, file), 'utf8'));
  const binary = cachePath('tools', 'scan', digest([go.settings.GOVERSION, ...sources].join('\0')));
  if (existsSync(binary)) {
    touch(binary);
    return binary;
  }
  await inWorkDirectory(async (work) => {
    const output = join(work, 'scan');
    // With -trimpath, this build could not use the standard packages that the user's builds have compiled.
    const built = await go.runIsolated('go', ['build', '-ldflags=-s -w', '-o', output, '.'], {
      cwd: directory,
    });
    if (!built.ok) throw new Failure(`cannot build the scanner: ${built.stderr}`);
    publish(output, binary);
  });
  return binary;
}

/** How to compile what the scanned packages import. */
export interface Compiling {
  flags?: string[];
  /** Gets the names of the packages as they are compiled. */
  onStderr?: (text: string) => void;
}

/** Where the compiled form of each package is. A package that does not compile is missing. */
export async function exportData(
  go: Toolchain,
  paths: string[],
  { flags = [], onStderr }: Compiling,
): Promise<Record<string, string>> {
  if (paths.length === 0) return {};
  const listed = await go.list<{ ImportPath: string; Export?: string }>(
    ['ImportPath', 'Export'],
    [...flags, '-v', '-export', '--', ...paths],
    { onStderr },
  );
  return Object.fromEntries(listed.flatMap((pkg) => (pkg.Export ? [[pkg.ImportPath, pkg.Export]] : [])));
}

type ScanOptions = Compiling & Pick<ScanRequest, 'outlines' | 'flows' | 'hooks' | 'problems'>;

/** Runs the scanner on some packages. */
export async function askScanner<Answer>(
  go: Toolchain,
  packages: Package[],
  request: Omit<ScanRequest, 'sources'>,
): Promise<Answer> {
  const sources = packages.map(
    (pkg): SourcePackage => ({
      path: pkg.ImportPath,
      files: sourceFiles(pkg),
      importMap: pkg.ImportMap,
      goVersion: pkg.Module && `go${pkg.Module.GoVersion ?? '1.16'}`, // as Go takes a go.mod that does not say
    }),
  );
  const input = JSON.stringify({ sources, overlay: go.userOverlay?.replacements, ...request } satisfies ScanRequest);
  const result = await runTool(await prepareScanner(go), [], { cwd: go.directory, input, signal: go.signal });
  if (!result.ok) throw new Failure(result.stderr);
  return JSON.parse(result.stdout) as Answer;
}

export interface Scanned<Answer> {
  scanned: Answer;
  exports: Record<string, string>;
}

async function runScanner<Answer>(
  go: Toolchain,
  packages: Package[],
  imported: string[],
  { flags, onStderr, ...extra }: Pick<ScanRequest, 'declaration' | 'errorsIn' | 'overlay'> & ScanOptions = {},
): Promise<Scanned<Answer>> {
  const fromSource = new Set(['C', ...packages.map((pkg) => pkg.ImportPath)]);
  const needed = new Set([...packages.flatMap((pkg) => pkg.Imports ?? []), ...imported]);
  const [exports] = await Promise.all([
    exportData(
      go,
      [...needed].filter((path) => !fromSource.has(path)),
      { flags, onStderr },
    ),
    prepareScanner(go),
  ]);
  const request = {
    exports,
    imported: imported.filter((path) => path in exports),
    ...extra,
  } satisfies Partial<ScanRequest>;
  return { scanned: await askScanner<Answer>(go, packages, request), exports };
}

/** Scans all the names of `packages`, which must be sorted dependencies first, and the exports of `imported`. */
export function scanPackages<Outline = never>(
  go: Toolchain,
  packages: Package[],
  imported: string[],
  options: ScanOptions = {},
): Promise<Scanned<(PackageFacts & { outlines?: Outline[] })[]>> {
  return runScanner(go, packages, imported, options);
}

/** Type-checks the last of `packages`, and reports the errors of one of its files. */
export async function checkFile(
  go: Toolchain,
  packages: Package[],
  file: string,
  flags: string[],
): Promise<PackageFacts | undefined> {
  return (await runScanner<PackageFacts[]>(go, packages, [], { errorsIn: file, flags })).scanned.at(-1);
}

/** What the source says of a symbol: its signature, comment, text and place. */
export async function findDeclaration(
  go: Toolchain,
  symbol: SymbolName,
  overlay = go.userOverlay?.replacements,
): Promise<SourceDeclaration> {
  const listed = await go.list<Package>(packageFields, ['-deps', '--', symbol.package]);
  const pkg = listed.pop();
  if (!pkg || sourceFiles(pkg).length === 0) throw new Failure(`the source of ${symbol.package} is not here`);
  // The app's packages are compiled only with their tables, so export data would cost a second build.
  const own = listed.filter((other) => other.Module?.Main && sourceFiles(other).length > 0);
  const { scanned: found } = await runScanner<SourceDeclaration>(go, [...own, pkg], [], {
    declaration: symbol,
    overlay,
  });
  return found.elsewhere ? findDeclaration(go, found.elsewhere, overlay) : { ...found, file: found.file || pkg.Dir };
}
