import { Socket } from 'node:net';
import { Output } from '../console/output.ts';
import { withProgress } from '../console/progress.ts';
import { Failure } from '../language/diagnostic.ts';
import { Client } from '../protocol/client.ts';
import { directConnection } from '../protocol/connection.ts';
import { launch } from '../sidecar/launch.ts';
import type { Selection } from '../sidecar/plan.ts';
import { prepareSidecar, type Sidecar } from '../sidecar/prepare.ts';
import { locateProject, type Project } from '../toolchain/project.ts';
import { type BuildOptions, type InputOptions, selectionOf } from './options.ts';
import { type Connector, labelOf, runConsole, scriptOf } from './run-console.ts';

/** `instructor`: the console on the module here. */
export function open(
  main: string | undefined,
  options: InputOptions & BuildOptions & { parent?: boolean },
): Promise<void> {
  const output = new Output(options);
  const project = locateProject(process.cwd());
  const connector = options.parent
    ? parentConnector(project)
    : sidecarConnector(project, selectionOf(main, options), output);
  return runConsole(connector, scriptOf(options), options, output);
}

function sidecarConnector(project: Project, selection: Selection, output: Output): Connector {
  let running: Sidecar | undefined;
  const prepare = (): Promise<Sidecar> =>
    withProgress(output, 'building the sidecar', (progress) => prepareSidecar(project, selection, progress));

  return {
    async connect() {
      const sidecar = await prepare();
      if (sidecar.binary !== running?.binary) output.report(...sidecar.notes);
      running = sidecar;
      return withProgress(output, 'starting the app', () =>
        launch(sidecar, project.directory, (stream, data) => output.appOutput(stream, data)),
      );
    },
    identify: ({ hello }) => ({
      project: project.root ?? 'no module',
      label: project.root ? labelOf(hello.module) : 'go',
    }),
    capabilities: {
      async rebuild() {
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
        return binary !== running?.binary;
      },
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

/** Connects to the parent process: a sidecar that was run directly, with its channel on descriptors 3 and 4. */
function parentConnector(project: Project): Connector {
  let isUsed = false;
  return {
    async connect() {
      if (isUsed) throw new Failure('the sidecar has gone');
      isUsed = true;
      const client = new Client(new Socket({ fd: 3, writable: false }), new Socket({ fd: 4, readable: false }));
      return directConnection(client, async () => new Failure('the sidecar has gone'));
    },
    identify: ({ hello }) => ({ project: project.root ?? hello.module, label: labelOf(hello.module) }),
    capabilities: {},
    writesToTerminal: true,
  };
}
