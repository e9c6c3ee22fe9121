// Builds a program for run, test or debug, or takes it from the cache, and says how to start it.
import { linkSync, mkdtempSync } from 'node:fs';
import { basename, join } from 'node:path';
import type { ProgramKind } from '../build/kind.ts';
import { supplierFor } from '../build/on-demand/supplier.ts';
import type { Selection } from '../build/plan.ts';
import { prepareProgram } from '../build/prepare.ts';
import { type Program, specOf } from '../build/program.ts';
import { hasTerminal, type Output } from '../console/output.ts';
import { withProgress } from '../console/progress.ts';
import { withCsv } from '../csv/with-csv.ts';
import { checkCovered } from '../host/uncovered.ts';
import type { StopsSpec } from '../instrument/stops-spec.ts';
import { Failure } from '../language/diagnostic.ts';
import type { SandboxOptions } from '../sandbox/options.ts';
import { Sandbox } from '../sandbox/sandbox.ts';
import type { Project } from '../toolchain/project.ts';
import { toolchainFor } from '../toolchain/scratch.ts';
import { testCommand } from './go-test.ts';
import type { Launch } from './running-program.ts';
import type { StopsRequest } from './selection.ts';

export interface ProgramSettings {
  project: Project;
  selection: Selection;
  stops: StopsRequest;
  testFlags: string[];
  args: string[];
  env: Record<string, string>;
  sandbox?: SandboxOptions;
  /** Stop on entry to main, where a panic begins, and on Ctrl-C. */
  isDebugging: boolean;
  trace: boolean;
  /** An editor has no terminal to share, and goes on working while the program runs. */
  editor?: { cwd?: string; stopsOnEntry: boolean };
}

export interface Build {
  program: Program;
  stops: StopsSpec;
  launch: Launch;
}

/** `work` must last as long as the program runs. */
export async function prepareWithStops(settings: ProgramSettings, work: string, output: Output): Promise<Build> {
  const { project, selection, stops, sandbox, args, editor } = settings;
  const loadKind = async (): Promise<ProgramKind<undefined>> => (await import('./kind.ts')).debugKind(stops);
  const built = await withProgress(output, 'building the program', (progress) =>
    prepareProgram({ project, selection, progress, key: ['debug', stops, project.directory], loadKind }),
  );
  const spec = specOf(built);
  if (!spec?.stops) throw new Failure('this build has just been removed from the cache', 'try again');
  checkCovered(sandbox ?? {}, built.gaps);
  output.report(...built.notes);

  const directory = mkdtempSync(join(work, '_'));
  const binary = join(directory, basename(project.directory) || 'program'); // as go run would name it
  if (!stops.withTests) linkSync(built.binary, binary);
  const command = stops.withTests
    ? testCommand(await toolchainFor(project, selection), spec, directory, settings.testFlags, args, editor?.cwd)
    : { file: binary, args, env: {} };
  const launch: Launch = {
    ...command,
    env: { ...settings.env, ...command.env, ...(editor && { INSTRUCTOR_ENDS_WITH_CONSOLE: '1' }) },
    detached: settings.isDebugging || editor !== undefined || !hasTerminal(),
    cwd: stops.withTests ? undefined : editor?.cwd,
    isPiped: editor !== undefined,
    stdoutToStderr: output.json,
    openSandbox: sandbox && (() => new Sandbox(sandbox, output, false)),
    supplier: withCsv(
      supplierFor(built, project, selection, (title, work) => withProgress(output, title, work)),
      false,
    ),
    onOutput: (stream, data) => output.appOutput(stream, data),
  };
  return { program: built, stops: spec.stops, launch };
}
