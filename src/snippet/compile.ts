// The go command spends nearly as long finding that nothing else needs building as the compiler and the linker
// spend on a snippet. So those two are called directly, with the flags and archives that go itself named.
// That also lets a snippet import from any internal directory, a rule which only the go command enforces.
import { execFile } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { CacheEntry } from '../toolchain/cache-entry.ts';
import { internalRoot } from '../toolchain/internal-rule.ts';
import { isWithin } from '../toolchain/project.ts';
import { archivesFor, MissingPackage } from './archives.ts';
import type { ModuleInfo } from './module-info.ts';
import { failureAt } from './syntax.ts';
import { buildFlags, findToolCommands, type ToolCall, type ToolCommands } from './tool-commands.ts';
import type { GoFile } from './translate.ts';

export interface Job {
  moduleInfo: ModuleInfo;
  /** Where the user is. */
  directory: string;
  /** A directory for intermediate files. */
  work: string;
  output: string;
}

export interface Attempt {
  ok: boolean;
  /** What the tools said. */
  log: string;
}

/** The tools end so soon that collecting their garbage is wasted time, unless there is a great deal of it. */
const collectLate = { GOGC: 'off', GOMEMLIMIT: '512MiB' };

/** Whether the program takes in other files, or settings that only the go command knows how to apply. */
export function needsGoCommand(files: GoFile[]): boolean {
  return files.some(
    ({ imports, layout }) =>
      imports.paths.has('C') || layout.syntax.tokens.some(({ image }) => /^\/\/go:(embed|debug)\s/.test(image)),
  );
}

export async function compile(files: GoFile[], job: Job): Promise<Attempt> {
  const { setup, go } = job.moduleInfo;
  checkImportPaths(files);
  const { recipe } = await new CacheEntry<{ recipe?: ToolCommands }>('snippet-recipe', setup.id).orElse(async () => ({
    recipe: await findToolCommands(await go(), setup.language, job.work),
  }));
  return (recipe && !needsGoCommand(files) && (await withTools(recipe, files, job))) || withGoCommand(files, job);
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

/** Gives nothing if the fault is not the program's, so that the go command can have its turn. */
async function withTools(
  recipe: ToolCommands,
  files: GoFile[],
  { moduleInfo, work, output }: Job,
): Promise<Attempt | undefined> {
  const paths = [...recipe.runtime, ...files.flatMap(({ imports }) => [...imports.paths.keys()])];
  const archives = await archivesFor(paths, moduleInfo).catch((error: unknown) => {
    throw error instanceof MissingPackage ? atItsImport(error, files) : error;
  });
  const configuration = join(work, 'importcfg');
  const lines = Object.entries(archives).map(([path, file]) => `packagefile ${path}=${file}`);
  const sources = files.map((file, n) => {
    writeFileSync(join(work, `${n}.go`), file.text(true));
    return `${n}.go`;
  });

  const run = ([tool, ...flags]: ToolCall, result: string, inputs: string[]): Promise<Attempt> =>
    new Promise((resolve) => {
      const args = [...flags, '-importcfg', configuration, '-o', result, ...inputs];
      const env = { ...collectLate, ...process.env, ...recipe.environment };
      execFile(tool, args, { cwd: work, env, maxBuffer: 1 << 28 }, (error, stdout, stderr) =>
        resolve({ ok: !error, log: stdout + stderr }),
      );
    });
  writeFileSync(configuration, lines.join('\n'));
  const compiled = await run(recipe.compile, 'main.a', sources);
  if (!compiled.ok) return compiled.log === '' || compiled.log.includes('could not import') ? undefined : compiled;
  writeFileSync(configuration, [...lines, recipe.buildInfo].join('\n'));
  const linked = await run(recipe.link, output, ['main.a']);
  return linked.ok ? linked : undefined;
}

function atItsImport(error: MissingPackage, files: GoFile[]): Error {
  for (const { imports, layout } of files) {
    const node = imports.paths.get(error.path);
    if (node) return failureAt(layout.syntax, node, error.message);
  }
  return error;
}

/** The files reach go through an overlay, in a directory that may import what they do. */
async function withGoCommand(files: GoFile[], { moduleInfo, directory, work, output }: Job): Promise<Attempt> {
  const go = await moduleInfo.go();
  let home = directory;
  for (const pkg of moduleInfo.sources.packages.filter(({ path }) =>
    files.some((file) => file.imports.paths.has(path)),
  )) {
    const parent = internalRoot(pkg)?.directory;
    if (parent && !isWithin(home, parent)) home = parent;
  }
  const overlay = new Map(files.map((file, n) => [join(home, `instructor-snippet-${n}.go`), file.text(true)]));
  const flags = [...buildFlags(go, moduleInfo.setup.language), go.overlayFlag(overlay, work)];
  const built = await go.run('build', [...flags, '-o', output, ...overlay.keys()]);
  return { ok: built.ok, log: built.stderr };
}
