// `instructor dap --listen`. Whoever connects can run code, so only one client is served, and only from this machine.
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { type AddressInfo, createServer, type Socket } from 'node:net';
import { Failure, UsageFailure } from '../language/diagnostic.ts';

function parseAddress(text: string): { host: string; port: number } {
  const [, host = '', port] = /^(?:(.*):)?(\d{1,5})$/.exec(text) ?? [];
  if (port === undefined || Number(port) > 65535) throw new UsageFailure('--listen takes a port, or 127.0.0.1:PORT');
  if (!/^(|localhost|127\.0\.0\.1|\[::1\])$/.test(host))
    throw new UsageFailure(
      `--listen takes only a loopback address, and not ${host}`,
      'whoever connects can run code; forward the port with ssh',
    );
  return { host: host === '[::1]' ? '::1' : '127.0.0.1', port: Number(port) };
}

/** 127.0.0.1, as itself and mapped into IPv6, and ::1, as Linux's tables write them in either byte order. */
const loopback = /^(0100007F|7F000001|0{16}FFFF00000100007F|0{20}FFFF7F000001|0{24}01000000|0{31}1)$/;

/** The user who owns the client's end of a connection, by Linux's tables of sockets. */
function peerUser({ remoteAddress = '', remotePort, localPort }: Socket): number | undefined {
  if (!['127.0.0.1', '::1'].includes(remoteAddress)) return undefined;
  const isAt = (endpoint = '', port = 0): boolean => {
    const [address = '', hex = ''] = endpoint.split(':');
    const isSameFamily = /7F/.test(address) === (remoteAddress !== '::1');
    return loopback.test(address) && isSameFamily && Number.parseInt(hex, 16) === port;
  };
  for (const table of ['/proc/net/tcp', '/proc/net/tcp6']) {
    try {
      for (const line of readFileSync(table, 'utf8').split('\n')) {
        const [, local, remote, state, , , , user] = line.trim().split(/\s+/);
        // A socket that has been closed is listed as root's, so only an established one counts.
        if (state === '01' && isAt(local, remotePort) && isAt(remote, localPort)) return Number(user);
      }
    } catch {
      // A kernel without IPv6 has no such table.
    }
  }
  return undefined;
}

/** Waits for the one client. The port is then closed. */
export async function acceptClient(address: string): Promise<Socket> {
  const server = createServer({ noDelay: true }).listen(parseAddress(address));
  await once(server, 'listening').catch((error: Error) => {
    throw new Failure(`cannot listen on ${address}: ${error.message}`);
  });
  const { address: host, port, family } = server.address() as AddressInfo;
  // Editors that start Delve look for these words.
  console.log(`DAP server listening at: ${family === 'IPv6' ? `[${host}]` : host}:${port}`);
  return new Promise((resolve) => {
    server.on('connection', (socket) => {
      socket.on('error', () => {});
      if (server.listening && (process.platform !== 'linux' || peerUser(socket) === process.geteuid?.())) {
        server.close();
        return resolve(socket);
      }
      if (server.listening) console.error('instructor: refused a connection that is not known to be of this user');
      socket.destroy();
    });
  });
}
