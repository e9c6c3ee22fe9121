// Go does not report a deadlock here, because the console's connection could always wake the program.
import { setTimeout as delay } from 'node:timers/promises';
import type { Output } from '../console/output.ts';
import { Failure, note } from '../language/diagnostic.ts';
import type { Client } from '../protocol/client.ts';
import type { Thread } from '../protocol/stops.ts';
import type { Debugger } from './debugger.ts';
import { killProcessOf } from './running-program.ts';
import { isAppGoroutine, renderGoroutines } from './stacks.ts';

const minIntervalMs = 500;

const waitsForAnother = ({ state = '', isHeld }: Thread): boolean =>
  !isHeld && /^(chan |select|sync\.|semacquire|coroutine|synctest)/.test(state);

/** A step that waits for a goroutine which awaits its turn, or else all the goroutines of a deadlock. */
type Blockage = { step: Thread } | { deadlock: Thread[] };

async function findBlockage(client: Client, stepping: number | undefined): Promise<Blockage | undefined> {
  const [, ...threads] = await client.request('threads', {}); // the first is the one that answers
  const step = threads.find(({ id }) => id === stepping);
  if (step && waitsForAnother(step) && threads.some(({ awaitsTurn }) => awaitsTurn)) return { step };
  const isDeadlock = threads.length > 0 && threads.every(waitsForAnother) && !(await client.request('hasTimers', {}));
  return isDeadlock ? { deadlock: threads.filter(isAppGoroutine) } : undefined;
}

/** Yields each blockage that lasts from one look to the next. One look could fall between a timer and its goroutine. */
async function* blockages(program: Debugger, client: Client): AsyncGenerator<Blockage> {
  let previous: string | undefined;
  for (let intervalMs = minIntervalMs; ; ) {
    await delay(intervalMs, undefined, { ref: false });
    const start = performance.now();
    const found = program.stop ? undefined : await findBlockage(client, program.stepping);
    // A look stops the world, so it may take only a twentieth of the time.
    intervalMs = Math.max(minIntervalMs, (performance.now() - start) * 20);
    const isLasting = found !== undefined && JSON.stringify(found) === previous;
    previous = isLasting ? undefined : JSON.stringify(found);
    if (isLasting) yield found;
  }
}

/** Watches one process until it ends. A deadlock stops it if it can; otherwise, or once resumed, it is killed. */
export async function watchForBlocking(
  watched: { debugger: Debugger; hasDeadlocked: boolean },
  client: Client,
  output: Output,
): Promise<void> {
  const { debugger: program } = watched;
  let isReported = false;
  for await (const blockage of blockages(program, client)) {
    if ('step' in blockage) {
      const { id, state } = blockage.step;
      if (await client.request('endStep', {}))
        output.report(note(`goroutine ${id} is waiting (${state}), so its step has ended and another has its turn`));
      continue;
    }
    if (!isReported) {
      output.reportFailure(new Failure('deadlock: every goroutine is waiting for another'));
      output.info(renderGoroutines(blockage.deadlock, program, output.stderrPage).join('\n'));
    }
    if (!isReported && program.canStop && blockage.deadlock.some(({ places }) => places?.length)) {
      await client.request('pause', {});
    } else {
      watched.hasDeadlocked = true;
      await killProcessOf(client);
    }
    isReported = true;
  }
}
