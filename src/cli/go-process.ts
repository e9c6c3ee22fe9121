import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { constants } from 'node:os';
import { hasTerminal } from '../console/output.ts';

const forwardedSignals: NodeJS.Signals[] = ['SIGHUP', 'SIGINT', 'SIGQUIT', 'SIGTERM', 'SIGUSR1', 'SIGUSR2'];
/** A terminal sends these to the program as well, which must not get them twice. */
const terminalSignals: NodeJS.Signals[] = ['SIGINT', 'SIGQUIT'];
/** If one of these kills the program, it is raised here too, so that a calling shell leaves its loop. */
const reraisedSignals: NodeJS.Signals[] = ['SIGHUP', 'SIGINT', 'SIGKILL', 'SIGTERM'];

/** Runs a program as if by exec: it inherits the streams, gets the signals and sets the exit status. */
export async function runInForeground(binary: string, args: string[]): Promise<void> {
  const isAtTerminal = hasTerminal();
  for (const signal of forwardedSignals) {
    process.removeAllListeners(signal).on(signal, () => {
      if (!isAtTerminal || !terminalSignals.includes(signal)) child.kill(signal);
    });
  }
  const env = { ...process.env, PWD: process.cwd() };
  const child = spawn(binary, args, { argv0: 'snippet', env, stdio: 'inherit' });
  const [status, signal] = (await once(child, 'exit')) as [number, null] | [null, NodeJS.Signals];
  process.exitCode = signal === null ? status : 128 + constants.signals[signal];
  if (signal && reraisedSignals.includes(signal)) process.removeAllListeners(signal).kill(process.pid, signal);
}
