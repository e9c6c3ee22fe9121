import { Failure } from '../language/diagnostic.ts';
import type { Listener } from '../protocol/boot.ts';

export const portOf = (address: string): number => Number(address.slice(address.lastIndexOf(':') + 1));

const apiPorts = [80, 443, 3000, 4000, 5000, 8000, 8080, 8443];
const debugPorts = [2112, 6060, 9090, 9091, 9100];

/** The listeners that may be the app's HTTP server, the likeliest first. A debug server tends to start earlier. */
export function serversFor(listeners: Listener[], port?: number): { address: string; host: string }[] {
  const tcp = listeners.filter(({ network }) => network === 'tcp');
  if (tcp.length === 0) throw new Failure('the app is not listening on any port');
  const chosen = tcp.filter(
    ({ wanted, address }) => port === undefined || [wanted, address].map(portOf).includes(port),
  );
  if (chosen.length === 0) {
    const ports = tcp.map(({ wanted }) => portOf(wanted));
    throw new Failure(`the app is not listening on port ${port}`, `it listens on ${ports.join(', ')}`);
  }
  const rank = ({ wanted }: Listener): number =>
    Number(debugPorts.includes(portOf(wanted))) - Number(apiPorts.includes(portOf(wanted)));
  return chosen
    .reverse()
    .sort((a, b) => rank(a) - rank(b))
    .map(({ wanted, address }) => ({ address, host: `localhost:${portOf(wanted) || portOf(address)}` }));
}
