import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { constants } from 'node:os';
import { hasTerminal } from '../console/output.ts';

const relayed: NodeJS.Signals[] = ['SIGHUP', 'SIGINT', 'SIGQUIT', 'SIGTERM', 'SIGUSR1', 'SIGUSR2'];
/** A terminal sends these to the program as well, which must not get them twice. */
const fromKeyboard: NodeJS.Signals[] = ['SIGINT', 'SIGQUIT'];
/** Node can die of these as the program did, which is what makes a shell leave its loop. */
const fatal: NodeJS.Signals[] = ['SIGHUP', 'SIGINT', 'SIGKILL', 'SIGTERM'];

/** Runs a program as if it had been started in place of this one: with its streams, its signals and its status. */
export async function runInForeground(binary: string, args: string[]): Promise<void> {
  const isAtTerminal = hasTerminal();
  for (const signal of relayed) {
    process.removeAllListeners(signal).on(signal, () => {
      if (!isAtTerminal || !fromKeyboard.includes(signal)) child.kill(signal);
    });
  }
  const env = { ...process.env, PWD: process.cwd() };
  const child = spawn(binary, args, { argv0: 'snippet', env, stdio: 'inherit' });
  const [status, signal] = (await once(child, 'exit')) as [number, null] | [null, NodeJS.Signals];
  process.exitCode = signal === null ? status : 128 + constants.signals[signal];
  if (signal && fatal.includes(signal)) process.removeAllListeners(signal).kill(process.pid, signal);
}
