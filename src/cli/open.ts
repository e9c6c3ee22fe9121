import { Socket } from 'node:net';
import { Output } from '../console/output.ts';
import { banner } from '../console/prompt/banner.ts';
import { Failure } from '../language/diagnostic.ts';
import { Client } from '../protocol/client.ts';
import { directConnection } from '../protocol/connection.ts';
import { fillLines } from '../render/text.ts';
import { launch } from '../sidecar/launch.ts';
import type { Selection } from '../sidecar/plan.ts';
import { prepareSidecar, type Sidecar } from '../sidecar/prepare.ts';
import { locateProject, type Project } from '../toolchain/project.ts';
import { type LocalProgram, localConnector, startupFileOf } from './local-connector.ts';
import { type BuildOptions, type InputOptions, type LocalOptions, selectionOf } from './options.ts';
import { type Connector, labelOf, runConsole, scriptOf } from './run-console.ts';

/** `instructor`: the console on the module here. */
export function open(
  main: string | undefined,
  options: InputOptions & LocalOptions & BuildOptions & { parent?: boolean },
): Promise<void> {
  const output = new Output(options);
  const project = locateProject(process.cwd());
  const connector = options.parent
    ? { ...parentConnector(project), startupFile: startupFileOf(project, options) }
    : sidecarConnector(project, selectionOf(main, options), options, output);
  return runConsole(connector, scriptOf(options), options, output);
}

function sidecarConnector(project: Project, selection: Selection, options: LocalOptions, output: Output): Connector {
  let suitsBoot = false;
  const program: LocalProgram<Sidecar> = {
    noun: 'sidecar',
    project,
    selection,
    prepare: (progress) => prepareSidecar(project, selection, progress),
    start(sidecar, env) {
      suitsBoot = sidecar.suitsBoot;
      return launch(sidecar, { directory: project.directory, env, output: (...data) => output.appOutput(...data) });
    },
  };
  const bootAdvice = "instructor boot runs the app's main first, and gives you what it has wired.".split(' ');
  return {
    ...localConnector(program, options, output),
    banner: (catalog, page) => [...banner(catalog, page), ...(suitsBoot ? fillLines(bootAdvice, page.width) : [])],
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
