import { existsSync } from 'node:fs';
import type { LoadRequest, LoadResult, NeedMessage, Supplier } from '../../protocol/on-demand.ts';
import { digest, inWorkDirectory, touch } from '../../toolchain/cache.ts';
import { CacheEntry } from '../../toolchain/cache-entry.ts';
import { isStale } from '../../toolchain/freshness.ts';
import type { Progress } from '../../toolchain/progress.ts';
import type { Project } from '../../toolchain/project.ts';
import type { Toolchain } from '../../toolchain/toolchain.ts';
import type { Selection } from '../plan.ts';
import { type Program, specOf } from '../program.ts';
import type { Compiled } from './compile.ts';
import { Remembered } from './remembered.ts';

/** Shows that slow work is under way. */
export type Working = (title: string, work: (progress: Progress) => Promise<Compiled>) => Promise<Compiled>;

/** Answers a running program's needs with plugins, or else arranges for the next build to include them. */
export function supplierFor(
  program: Program,
  project: Project,
  selection: Selection,
  working: Working,
): Supplier<LoadRequest> {
  let toolchain: Promise<Toolchain> | undefined;
  const findGo = (): Promise<Toolchain> => {
    toolchain ??= import('../../toolchain/scratch.ts').then(({ toolchainFor }) => toolchainFor(project, selection));
    return toolchain;
  };

  const compile = (need: Exclude<LoadRequest, { kind: 'standard' }>, signal: AbortSignal): Promise<Compiled> =>
    working(`compiling ${need.kind === 'import' ? need.path : `an instance of ${need.name}`}`, async (progress) => {
      const spec = specOf(program);
      if (!spec) return { cannotLoad: 'the app has been built again since it started' };
      const [go, { compileImport, compileInstance }] = await Promise.all([findGo(), import('./compile.ts')]);
      return inWorkDirectory((work) => {
        const plugin = `${program.binary}-${digest(JSON.stringify(need))}.so`;
        const request = { go, spec, isStale: isStale(program), plugin, work, progress, signal };
        return need.kind === 'import' ? compileImport(request, need.path) : compileInstance(request, need);
      });
    });

  const supply = async (
    { need, loadError, id }: NeedMessage<LoadRequest>,
    signal: AbortSignal,
  ): Promise<LoadResult> => {
    if (need.kind === 'standard') {
      const path = await (await import('../../toolchain/standard.ts')).standardPackageWith(
        await findGo(),
        need.name,
        need.member,
      );
      return path ? supply({ need: { kind: 'import', path }, loadError, id }, signal) : {};
    }
    const stored = new CacheEntry<LoadResult>('plugin', [program.binary, need]);
    const known = stored.read();
    if (!loadError && known?.plugin && existsSync(known.plugin)) {
      touch(known.plugin);
      return known;
    }

    const { cannotLoad, ...supplied }: Compiled = loadError ? { cannotLoad: loadError } : await compile(need, signal);
    if (signal.aborted || supplied.error) return supplied;
    const remembered = new Remembered(project);
    if (cannotLoad === undefined) {
      if (need.kind !== 'import') remembered.add(need); // an import that was built in would run at every start
      return stored.write(supplied);
    }
    remembered.addAndRebuild(need);
    return {
      error: `${need.kind === 'import' ? need.path : `this instance of ${need.name}`} cannot be loaded into the running app: ${cannotLoad}`,
      hint: `${selection.goFlags ? ':restart' : ':reload'} builds it in, and so does the next start`,
      isForNextBuild: true,
    };
  };
  return supply;
}
