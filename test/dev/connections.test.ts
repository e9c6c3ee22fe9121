import { once } from 'node:events';
import { connect } from 'node:net';
import { expect, test } from 'vitest';
import { isAlive } from '../support/command.ts';
import { copyOfApp, descendantsOf, serve, until } from './support.ts';

const store = 'store/store.go';
/** A field that no cached build has, so that the build takes a while. */
const addField = (app, version) =>
  app.edit(store, /Limit(, \w+)? int(.*)return \d+/s, `Limit, F${Date.now()} int$2return ${version}`);

test("a kept-alive connection lasts through restarts, with its request's body and the client's address", async () => {
  const app = await copyOfApp('kept-alive');
  const server = await serve(app, [], { env: { CALL_SELF: '1' } });
  const agent = app.keptAlive;
  const { localPort } = await app.send('/', { agent });

  // The build takes longer than the app's ReadTimeout.
  addField(app, 2);
  const posted = app.send('/echo', { agent, method: 'POST', body: 'x'.repeat(3_000_000) });
  expect(await Promise.all([posted, app.get()])).toEqual([{ text: '2 3000000', localPort }, '2']);

  await server.prints('restarted');
  addField(app, 3);
  await server.prints('restarted'); // with the connection idle
  expect(await app.send('/client', { agent })).toEqual({ text: `127.0.0.1:${localPort}`, localPort });

  app.edit(store, 'return 3', 'return 4');
  expect(await app.send('/', { agent })).toEqual({ text: '4', localPort });
});

test('a request in flight gets the graceful shutdown, and does not turn a patch into a restart', async () => {
  const app = await copyOfApp('in-flight');
  const server = await serve(app);
  const slow = app.get('/slow');
  await server.prints('slow has begun');
  app.edit('main.go', 'slow 1', 'slow 2');
  expect(await server.prints('note')).toBe('note: patched main.slow (TIME)');

  addField(app, 2);
  const waiting = app.get();
  await server.prints('shutting down');
  app.write({ release: '' });
  expect([await slow, await waiting, await app.get('/slow')]).toEqual(['slow 1', '2', 'slow 2']);
});

test('the app can move to another address of its port, and the old port of a moved app is closed', async () => {
  const app = await copyOfApp('moved');
  const other = await copyOfApp('moved-port');
  const server = await serve(app);
  app.edit('main.go', '"127.0.0.1:"+', '"0.0.0.0:"+');
  expect(await server.prints('restarted')).not.toContain('error');
  expect(await app.get()).toBe('1');

  app.edit('main.go', '"0.0.0.0:"+os.Getenv("PORT")', `"127.0.0.1:${other.port}"`);
  await server.prints('restarted');
  expect(await other.get()).toBe('1');
  await expect(app.get()).rejects.toThrow(); // it waits until the port is given up
  const [error] = await once(connect(app.port, '127.0.0.1'), 'error');
  expect(error.code).toBe('ECONNREFUSED');
});

test('a signal shuts the app down gracefully, and leaves no process, even in the middle of a generator', async () => {
  const app = await copyOfApp('signal');
  const server = await serve(app, ['--generate', '*.txt=sleep 1000 & sleep 1000']);
  const before = await descendantsOf(server.pid);
  app.write({ 'a.txt': '' });
  const all = await until(async () => {
    const now = await descendantsOf(server.pid);
    return now.length >= before.length + 2 && now;
  });
  expect(await server.stop()).toBe(0);
  expect(server.printed).toMatch(/shutting down\n$/);
  await until(() => !all.some(isAlive));
  await expect(app.get()).rejects.toThrow('ECONNREFUSED');
});

test('if the server is killed, the app ends too', async () => {
  const app = await copyOfApp('killed');
  const server = await serve(app);
  const pid = Number(await app.get('/pid'));
  await server.stop('SIGKILL');
  await until(() => !isAlive(pid));
  await expect(app.get()).rejects.toThrow('ECONNREFUSED');
});
