import { labelOf } from '../console/prompt/label.ts';
import { withStopCommands } from '../debug/commands/index.ts';
import { findBuiltDeclaration } from '../debug/declarations.ts';
import type { DebuggedProgram } from '../debug/program.ts';
import { Failure } from '../language/diagnostic.ts';
import { toolchainFor } from '../toolchain/scratch.ts';
import type { Connector } from './connector.ts';

/** Runs a program for run, test or debug. The console is connected only while the program is stopped. */
export function debugConnector(program: DebuggedProgram): Connector {
  const { debugger: state, edits, settings } = program;
  const { project, selection } = settings;
  return {
    run: (begin) => program.run(begin),
    async connect() {
      if (!state.stop) throw new Failure('the program has ended');
      return state.stop.connection;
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
