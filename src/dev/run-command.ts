import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { Failure } from '../language/diagnostic.ts';
import { startWatchdog } from '../launch/launch.ts';
import { printable } from '../render/text.ts';
import { killingGroupOn } from '../toolchain/run-tool.ts';

/** How much of a failed command's output is shown, from its end. */
const shownCharacters = 8000;

/** Runs a shell command, and returns how it has failed, if it has. None of its processes outlasts it, or this process. */
export async function runCommand(command: string, cwd: string, signal: AbortSignal): Promise<Failure | undefined> {
  const child = spawn('/bin/sh', ['-c', command], { cwd, stdio: ['ignore', 'pipe', 'pipe'], detached: true });
  const watchdog = child.pid === undefined ? undefined : startWatchdog(-child.pid, 0);
  let printed = '';
  for (const stream of [child.stdout, child.stderr])
    stream.setEncoding('utf8').on('data', (text: string) => {
      printed = (printed + text).slice(-shownCharacters);
    });
  // What the command has left running would hold the pipes open.
  const exited = new AbortController();
  child.on('exit', () => exited.abort());
  const closed = killingGroupOn(exited.signal, child.pid, once(child, 'close'));
  const [status, killedBy] = await killingGroupOn(signal, child.pid, closed).finally(() => watchdog?.kill('SIGKILL'));
  if (status === 0) return undefined;
  const ending = killedBy ? `was killed by ${killedBy}` : `exited with status ${status}`;
  return new Failure(`${command} ${ending}${printed.trim() && `:\n${printable(printed.trimEnd())}`}`);
}
