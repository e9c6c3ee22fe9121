import { join } from 'node:path';
import type { Output } from '../console/output.ts';
import { withProgress } from '../console/progress.ts';
import { startupFileName } from '../console/startup-file.ts';
import { Failure } from '../language/diagnostic.ts';
import type { Connection } from '../protocol/connection.ts';
import { supplierFor } from '../sidecar/on-demand/supplier.ts';
import type { Selection } from '../sidecar/plan.ts';
import type { Sidecar } from '../sidecar/prepare.ts';
import { isStale } from '../toolchain/freshness.ts';
import type { Progress } from '../toolchain/progress.ts';
import type { Project } from '../toolchain/project.ts';
import { readEnvFiles } from './env-files.ts';
import type { LocalOptions } from './options.ts';
import { type Connector, labelOf } from './run-console.ts';

/** A program that the console builds and starts: a sidecar, or the app under boot. */
export interface LocalProgram<Built extends Sidecar> {
  noun: string;
  project: Project;
  selection: Selection;
  prepare(progress: Progress): Promise<Built>;
  start(built: Built, env: Record<string, string>, progress: Progress): Promise<Connection>;
}

export function startupFileOf({ root }: Project, { rc }: LocalOptions): string | undefined {
  return root && rc !== false ? join(root, startupFileName) : undefined;
}

export function localConnector<Built extends Sidecar>(
  program: LocalProgram<Built>,
  options: LocalOptions,
  output: Output,
): Connector {
  const { project, selection } = program;
  let running: Built | undefined;
  let env: Record<string, string> = {};
  const prepare = (): Promise<Built> =>
    withProgress(output, `building the ${program.noun}`, (progress) => program.prepare(progress));

  return {
    async connect() {
      env = readEnvFiles(options.envFile);
      const built = await prepare();
      if (built.binary !== running?.binary) output.report(...built.notes);
      running = built;
      const connection = await withProgress(output, 'starting the app', (progress) =>
        program.start(built, env, progress),
      );
      connection.client.supplier = supplierFor(built, project, selection, (title, work) =>
        withProgress(output, title, work),
      );
      return connection;
    },
    identify: ({ hello }) => ({
      project: project.root ?? 'no module',
      label: project.root ? labelOf(hello.module) : 'go',
    }),
    startupFile: startupFileOf(project, options),
    capabilities: {
      async rebuild() {
        const hasNewEnv = JSON.stringify(readEnvFiles(options.envFile)) !== JSON.stringify(env);
        const { binary, notes } = await prepare();
        // If a package no longer compiles, fail the reload, so that the running app and its variables are kept.
        const broken = notes.filter(({ message }) => !running?.notes.some((known) => known.message === message));
        if (broken.length > 0)
          throw new Failure(
            broken.map((note) => ({
              ...note,
              severity: 'error',
              message: `not reloaded, since that would have ${note.message}`,
            })),
          );
        return binary !== running?.binary || hasNewEnv;
      },
      isStale: () => running !== undefined && isStale(running),
      async findDeclaration(symbol) {
        const [{ findDeclaration }, { toolchainFor }] = await Promise.all([
          import('../host/scanner.ts'),
          import('../toolchain/scratch.ts'),
        ]);
        return findDeclaration(await toolchainFor(project, selection), symbol);
      },
    },
  };
}
