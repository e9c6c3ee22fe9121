import type { Socket } from 'node:net';
import { createInterface } from 'node:readline';
import { type BirpcReturn, createBirpc } from 'birpc';
import { Failure } from '../language/diagnostic.ts';

/** Calls in both directions over a socket, as lines of JSON. Those in `unanswered` wait for no reply. */
export function callsOver<Theirs extends object, Own extends object>(
  socket: Socket,
  own: Own,
  unanswered: (keyof Theirs)[] = [],
): BirpcReturn<Theirs, Own> {
  const calls = createBirpc<Theirs, Own>(own, {
    post: (line: string) => void socket.write(`${line}\n`),
    on: (receive) =>
      void createInterface({ input: socket })
        .on('line', receive)
        .on('error', () => {}),
    serialize: JSON.stringify,
    deserialize(line: string) {
      try {
        return JSON.parse(line) ?? socket.destroy();
      } catch {
        return socket.destroy(); // which is no message, and so is passed over
      }
    },
    eventNames: unanswered,
    timeout: -1, // a build may take any time
  });
  socket.on('error', () => {}).on('close', () => calls.$close(new Failure('the development server has stopped')));
  return calls;
}
