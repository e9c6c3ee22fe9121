import type { Connection } from '../protocol/connection.ts';
import { signalIfAlive } from './running-program.ts';

const tickMs = 100;

/**
 * Replaces `go test -timeout`, which would count the time spent at a stop. A test process that runs too long gets
 * SIGQUIT, which makes Go print every goroutine's stack and exit.
 */
export async function limitRunningTime(
  connection: Connection,
  limitMs: number,
  isStopped: () => boolean,
  onTimeout: () => void,
): Promise<void> {
  const { pid } = await connection.client.request('stats', {});
  let remainingMs = limitMs;
  const clock = setInterval(() => {
    if (!isStopped()) remainingMs -= tickMs;
    if (remainingMs > 0) return;
    clearInterval(clock);
    onTimeout();
    signalIfAlive(pid, 'SIGQUIT');
  }, tickMs);
  connection.client.closed.then(() => clearInterval(clock));
}
