import { expect, test } from 'vitest';
import { boot } from './support.ts';

const rows = (text) => text.split('\n').map((line) => line.replace(/ {2,}/g, ' | '));

test('a ServeMux is found behind middleware, and so is one inside it', async () => {
  const { stdout } = await boot('.', [':routes my/', ':routes LOGIN']);
  expect(rows(stdout)).toEqual([
    'http.ServeMux, on port 8080',
    'GET | /my/me | main.server.me | main.go:94',
    'POST | /my/notes | main.server.addNote | main.go:102',
    'GET | /my/notes/{id} | main.server.showNote | main.go:114',
    'http.ServeMux, on port 8080',
    'POST | /login | main.login | main.go:86',
  ]);
});

test('chi, gin, Echo and gorilla/mux', async () => {
  const { stdout } = await boot('./cmd/routers', [':routes']);
  expect(rows(stdout.replaceAll('cmd/routers/', ''))).toEqual([
    'chi, on port 7001',
    'GET | /admin/health | main.health | main.go:22',
    'ANY | /health | main.health | main.go:22',
    'GET | /users/{id} | main.users.show | main.go:20',
    'gin, on port 7002',
    'GET | /debug/health | main.health | main.go:22',
    'GET | /v1/items/:id | main.ginItem | main.go:30',
    'Echo, on port 7003',
    'PUT | /items/:id | main.echoItem | main.go:36',
    'GET | api.test/items/:id | main.echoItem | main.go:36',
    'Echo, on port 7004',
    'DELETE | /items/:id | main.echo5Item | main.go:41',
    'gorilla/mux, on port 7005',
    'GET | /api/users/{id} | main.users.show | main.go:20',
    'HEAD | /api/users/{id} | main.users.show | main.go:20',
    'ANY | api.test/health?deep=1 | main.health | main.go:22',
  ]);
});

test('Fiber answers :request, and gets a message from :requests and :routes', async () => {
  const { stdout, stderr } = await boot('./cmd/fiber', [':request /', ':requests', ':routes']);
  expect(stdout).toContain('from Fiber');
  expect(stderr).toContain('the server on port 7000 does not use net/http, so its requests are not recorded');
  expect(stderr).toContain('found no router that it knows');
});
