import { expect, test } from 'vitest';
import { RequestLog } from '../../../src/boot/request-log.ts';

const request = (number, rest) => ({ number, method: 'GET', target: '/', ms: 1, queries: 0, status: 200, ...rest });

async function keptAfter(count, rest) {
  const log = new RequestLog();
  for (let number = 1; number <= count; number++) log.add(request(number, rest));
  return (await log.listRequests()).map(({ number }) => number);
}

test('the last 200 requests are kept, in at most 64 MiB', async () => {
  const small = await keptAfter(250);
  expect([small.length, small[0]]).toEqual([200, 51]);
  const large = await keptAfter(70, { body: Buffer.alloc(1 << 20).toString('base64') });
  expect([large.length, large.at(-1)]).toEqual([63, 70]);
});

test('a failure is announced once, when it ends', () => {
  const [log, announced] = [new RequestLog(), []];
  log.onServerError = (listed) => announced.push(listed().number);
  for (const each of [
    request(1, { status: 500, isRunning: true }),
    request(2, { status: 404 }),
    request(3, { status: undefined, panic: { message: '' } }),
    request(1, { status: 500 }),
    request(1, { status: 500, body: 'AA==' }),
  ])
    log.add(each);
  expect(announced).toEqual([3, 1]);
});
