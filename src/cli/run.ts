import { constants } from 'node:os';
import { type Command, CommanderError } from 'commander';
import { Output } from '../console/output.ts';
import { Failure, UsageFailure } from '../language/diagnostic.ts';
import { checkPlatform } from '../toolchain/platform.ts';
import { onEndingSignal } from './signals.ts';

function statusOf(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2; // commander has printed its message
  const isSystemError = error instanceof Error && 'syscall' in error;
  if (error instanceof Failure || isSystemError) {
    new Output().reportFailure(error instanceof Failure ? error : new Failure((error as Error).message));
  } else {
    console.error('instructor: internal error:', error);
  }
  return error instanceof UsageFailure ? 2 : 1;
}

/** Runs the command line of this process, and sets its exit status. */
export function run(program: Command): void {
  // process.exit runs the handlers that restore the terminal; the default signal action would not.
  onEndingSignal((status) => process.exit(status));
  // Node buffers writes to a full pipe. Blocking keeps errors in order with results, and bounds the memory used.
  for (const stream of [process.stdout, process.stderr]) {
    (stream as { _handle?: { setBlocking?(blocking: boolean): void } })._handle?.setBlocking?.(true);
  }
  process.stdout.on('error', (error: NodeJS.ErrnoException) => {
    if (error.code === 'EPIPE') process.exit(128 + constants.signals.SIGPIPE); // as for `| head`
    process.exit(statusOf(error));
  });

  program
    .hook('preAction', checkPlatform)
    .parseAsync()
    .catch((error: unknown) => {
      process.exitCode = statusOf(error);
    })
    .then(() => process.exit()); // which is quicker than Node's own clean-up, and does not wait for a build
}
