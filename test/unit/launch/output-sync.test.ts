import { PassThrough } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { initSentinel, SyncedStream, sentinelText } from '../../../src/launch/output-sync.ts';

const end = sentinelText('token');

function open() {
  const input = new PassThrough();
  const chunks = [];
  const synced = new SyncedStream(input, 'token', (data) => chunks.push(data));
  const send = (text) => {
    input.write(text);
    return nextTurn();
  };
  return { input, synced, send, written: () => Buffer.concat(chunks).toString() };
}

test('output after the end of a statement waits until it is released', async () => {
  const { synced, send, written } = open();
  const ended = synced.statementEnd();
  expect(ended).toBeInstanceOf(Promise);
  await send(`one${end}two${end}three`);
  await ended;
  expect(written()).toBe('one');
  synced.release();
  expect(written()).toBe('onetwo');
  synced.drain();
  expect(written()).toBe('onetwothree');
});

test('a sentinel is found when it arrives a byte at a time', async () => {
  const { synced, send, written } = open();
  for (const character of `a${end}b`) await send(character);
  expect([written(), synced.statementEnd()]).toEqual(['a', undefined]);
});

test("the app's own NULs and look-alikes pass through, even at the very end", async () => {
  const { input, synced, written } = open();
  const text = `\0a${sentinelText('other')}b\0instr`;
  input.end(text);
  await synced.ended;
  expect(written()).toBe(text);
});

test('it knows which package is being initialised', async () => {
  const { synced, send, written } = open();
  await send(`${initSentinel('m/db')}connecting`);
  expect(synced.initialising).toBe('m/db');
  await send(initSentinel(''));
  expect([synced.initialising, written()]).toEqual(['', 'connecting']);
});

test('the input is paused while too much is buffered', async () => {
  const { input, synced, send } = open();
  await send(end + 'x'.repeat(2 << 20));
  expect(input.isPaused()).toBe(true);
  synced.release();
  expect(input.isPaused()).toBe(false);
});
