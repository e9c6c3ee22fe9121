import { labelOf } from '../console/prompt/label.ts';
import { withStopCommands } from '../debug/commands/index.ts';
import { findBuiltDeclaration } from '../debug/declarations.ts';
import type { DebuggedProgram } from '../debug/program.ts';
import { Failure } from '../language/diagnostic.ts';
import { toolchainFor } from '../toolchain/scratch.ts';
import type { Connector } from './connector.ts';

/** Runs a program for run, test or debug. A terminal's console is connected only while the program is stopped. */
export function debugConnector(program: DebuggedProgram): Connector {
  const { debugger: state, edits, settings } = program;
  const { project, selection } = settings;
  return {
    run: (begin) => program.run(begin),
    async connect() {
      const [connection] = state.stop ? [state.stop.connection] : program.settings.editor ? program.connections : [];
      if (connection) return connection;
      throw new Failure(
        program.child.hasExited || !program.settings.editor ? 'the program has ended' : 'the program is still starting',
      );
    },
    capabilities: {
      edits,
      findDeclaration: async (symbol) => findBuiltDeclaration(await toolchainFor(project, selection), state, symbol),
    },
    writesToTerminal: true,
    commands: (usual) => withStopCommands(usual, state),
    identify: ({ hello }) => ({ project: project.root ?? project.directory, label: labelOf(hello.module) }),
  };
}
