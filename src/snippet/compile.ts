// `go build` spends nearly as long checking its cache as it does compiling and linking a snippet. So the compiler
// and linker are run directly, with the flags and archives that go reported. This also lets a snippet import any
// internal package, since only the go command enforces that rule.
import { execFile } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { CacheEntry } from '../toolchain/cache-entry.ts';
import { internalRoot } from '../toolchain/internal-rule.ts';
import { isWithin } from '../toolchain/project.ts';
import { lazyGcEnvironment } from '../toolchain/toolchain.ts';
import { archivesFor, MissingPackage } from './archives.ts';
import type { ModuleInfo } from './module-info.ts';
import { failureAt } from './syntax.ts';
import { buildFlags, findToolCommands, type ToolCall, type ToolCommands } from './tool-commands.ts';
import type { GoFile } from './translate.ts';

export interface Job {
  moduleInfo: ModuleInfo;
  /** The user's working directory. */
  directory: string;
  /** A directory for intermediate files. */
  work: string;
  output: string;
}

export interface CompileResult {
  ok: boolean;
  /** The output of the compiler or linker. */
  log: string;
}

/** Whether the program uses cgo, go:embed or go:debug, which only the go command can handle. */
export function needsGoCommand(files: GoFile[]): boolean {
  return files.some(
    ({ imports, layout }) =>
      imports.paths.has('C') || layout.syntax.tokens.some(({ image }) => /^\/\/go:(embed|debug)\s/.test(image)),
  );
}

export async function compile(files: GoFile[], job: Job): Promise<CompileResult> {
  const { setup, go } = job.moduleInfo;
  checkImportPaths(files);
  const { commands } = await new CacheEntry<{ commands?: ToolCommands }>(
    'snippet-tool-commands',
    setup.id,
  ).readOrCreate(async () => ({
    commands: await findToolCommands(await go(), setup.language, job.work),
  }));
  return (commands && !needsGoCommand(files) && (await withTools(commands, files, job))) || withGoCommand(files, job);
}

/** On go's command line, these would be patterns, directories or files. */
function checkImportPaths(files: GoFile[]): void {
  for (const { imports, layout } of files) {
    for (const [path, node] of imports.paths) {
      const isPath = /^\w[\w./~+-]*$/.test(path) && !/\.\.\.|\/$|^(all|cmd|std|tool|work)$/.test(path);
      if (node && !isPath) throw failureAt(layout.syntax, node, `${node.text} is not an import path`);
    }
  }
}

/** Returns undefined if the failure is not the snippet's, so that the caller falls back to `go build`. */
async function withTools(
  commands: ToolCommands,
  files: GoFile[],
  { moduleInfo, work, output }: Job,
): Promise<CompileResult | undefined> {
  const paths = [...commands.runtime, ...files.flatMap(({ imports }) => [...imports.paths.keys()])];
  const archives = await archivesFor(paths, moduleInfo).catch((error: unknown) => {
    throw error instanceof MissingPackage ? errorAtImport(error, files) : error;
  });
  const configuration = join(work, 'importcfg');
  const lines = Object.entries(archives).map(([path, file]) => `packagefile ${path}=${file}`);
  const sources = files.map((file, n) => {
    writeFileSync(join(work, `${n}.go`), file.text(true));
    return `${n}.go`;
  });

  const run = ([tool, ...flags]: ToolCall, result: string, inputs: string[]): Promise<CompileResult> =>
    new Promise((resolve) => {
      const args = [...flags, '-importcfg', configuration, '-o', result, ...inputs];
      const env = { ...lazyGcEnvironment, ...process.env, ...commands.environment };
      execFile(tool, args, { cwd: work, env, maxBuffer: 1 << 28 }, (error, stdout, stderr) =>
        resolve({ ok: !error, log: stdout + stderr }),
      );
    });
  writeFileSync(configuration, lines.join('\n'));
  const compiled = await run(commands.compile, 'main.a', sources);
  if (!compiled.ok) return compiled.log === '' || compiled.log.includes('could not import') ? undefined : compiled;
  writeFileSync(configuration, [...lines, commands.buildInfo].join('\n'));
  const linked = await run(commands.link, output, ['main.a']);
  return linked.ok ? linked : undefined;
}

function errorAtImport(error: MissingPackage, files: GoFile[]): Error {
  for (const { imports, layout } of files) {
    const node = imports.paths.get(error.path);
    if (node) return failureAt(layout.syntax, node, error.message);
  }
  return error;
}

/** Builds with `go build`. The files are overlaid in a directory that is allowed to import their packages. */
async function withGoCommand(files: GoFile[], { moduleInfo, directory, work, output }: Job): Promise<CompileResult> {
  const go = await moduleInfo.go();
  let sourceDirectory = directory;
  for (const pkg of moduleInfo.sources.packages.filter(({ path }) =>
    files.some((file) => file.imports.paths.has(path)),
  )) {
    const parent = internalRoot(pkg)?.directory;
    if (parent && !isWithin(sourceDirectory, parent)) sourceDirectory = parent;
  }
  const overlay = new Map(
    files.map((file, n) => [join(sourceDirectory, `instructor-snippet-${n}.go`), file.text(true)]),
  );
  const flags = [...buildFlags(go, moduleInfo.setup.language), go.overlayFlag(overlay, work)];
  const built = await go.run('build', [...flags, '-o', output, ...overlay.keys()]);
  return { ok: built.ok, log: built.stderr };
}
