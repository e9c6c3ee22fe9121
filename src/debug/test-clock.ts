import type { Connection } from '../protocol/connection.ts';
import { signalIfAlive } from './running.ts';

const tick = 100;

/**
 * Stands in for `go test -timeout`, whose own clock would run on during a stop. A test process that has
 * run for too long gets SIGQUIT, which makes Go print every goroutine's stack and exit.
 */
export async function limitRunningTime(
  connection: Connection,
  limitMs: number,
  isStopped: () => boolean,
  onTimeout: () => void,
): Promise<void> {
  const { pid } = await connection.client.request('stats', {});
  let left = limitMs;
  const clock = setInterval(() => {
    if (!isStopped()) left -= tick;
    if (left > 0) return;
    clearInterval(clock);
    onTimeout();
    signalIfAlive(pid, 'SIGQUIT');
  }, tick);
  connection.client.closed.then(() => clearInterval(clock));
}
