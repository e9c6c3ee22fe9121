// Twenty consoles read strings, slices and interfaces that a service rewrites with no lock, and a large map.
// SOAK_SECONDS makes it longer, and adds a run with no console to compare with. Its traffic stays on loopback.
import { setTimeout as delay } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { instructor } from '../support/command.ts';
import { buildServiceFixture, startProgram } from './service.ts';

const seconds = Math.min(Number(process.env.SOAK_SECONDS ?? 5), 600);
const consoles = 20;

const readings = (name) => `
for range 300 { for _, job := range ${name}.Batch { if job != nil && job.Name != "job" { println("wrong job", job.Name) } } }
for range 300 { if s := ${name}.Status; s != "idle....." && s != strings.Repeat("working ", 20) { fmt.Printf("wrong status %q\\n", s) } }
for range 300 { _ = fmt.Sprint(${name}.LastErr, ${name}.Current, slices.Clone(${name}.Batch), *${name}) }
${name}.LastErr
${name}
:json ${name}`;
const scripts = [readings('worker'), readings('slowWorker'), 'n := 0\nfor range large.items { n++ }\nlarge'];

const slowestOf = (output) => [...output.matchAll(/^slowest (.*)/gm)].map(([, ms]) => Number(ms)).sort((a, b) => a - b);

test('a service survives, and no console sees foreign memory', { timeout: (2 * seconds + 300) * 1000 }, async () => {
  const service = await startProgram(await buildServiceFixture('soak'), ['-busy', '-entries', '100000']);
  await delay(process.env.SOAK_SECONDS ? Math.min(seconds, 60) * 1000 : 0);
  const alone = service.said();

  const counts = { sessions: 0, unread: 0, cutShort: 0 };
  const end = Date.now() + seconds * 1000;
  const read = async (first) => {
    for (let turn = first; Date.now() < end; turn++) {
      const script = scripts[turn % scripts.length];
      const { stdout, stderr } = await instructor(['attach', service.socket, '--keep-going', '-e', script]);
      expect(stdout + stderr).not.toMatch(/S3CR3T|\\x00|wrong job|internal error|unreadable|panic|was lost/);
      // A string that is cut short is the risk that docs/reference/concurrency.md states. It is counted, and is no failure.
      const wrong = stdout.match(/^wrong status .*/gm) ?? [];
      expect(wrong.filter((line) => line !== 'wrong status "working w"')).toEqual([]);
      const errors = stderr.match(/error: .*/g) ?? [];
      expect(errors.filter((error) => !/keeps rewriting|timed out|not free/.test(error))).toEqual([]);
      counts.sessions++;
      counts.unread += errors.length;
      counts.cutShort += Number(wrong.length > 0);
    }
  };
  await Promise.all(Array.from({ length: consoles }, (_, n) => read(n)));

  const { stdout } = await instructor(['attach', service.socket, '-e', 'slowWorker.Status']);
  expect(stdout).toMatch(/^"(idle\.{5}|(working ){20})"$/);
  if (process.env.SOAK_SECONDS) {
    const summary = (times) => ({ medianOfEachSecondsSlowest: times[times.length >> 1], slowest: times.at(-1) });
    console.log(counts, {
      alone: summary(slowestOf(alone)),
      read: summary(slowestOf(service.said().slice(alone.length))),
    });
  }
});
