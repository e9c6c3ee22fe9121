// JSON fields are mirrored by hand between TypeScript and Go, and Go reads a field that it does not find as zero.
// This compares the declared types of every message. src/protocol/README.md says how to add a message.
import { describe, expect, test } from 'vitest';
import { compare, unreachedStructs } from './compare.ts';
import { readGoSide } from './go-side.ts';
import { readTypeScriptSide } from './typescript-side.ts';

/** Go structs that serve several TypeScript types, each of which has only some of the fields. */
const shared = [
  'syntax.Node', // every kind of node; test/unit/language/node-kinds.test.ts compares them kind by kind
  'serve.outcome', // only actions and live requests have a report, and a live request has no values
];

const intendedDifferences = [
  // The console keeps carried data for the next host, and never looks inside.
  'request carry: result[].data is object in Go, and unknown in TypeScript',
  'request restore: params.data is object in Go, and unknown in TypeScript',
  // A failure is made only from a fault, so the pointer is never nil.
  "live request patch: report.failures[].fault may be null in Go's eval.Failure, and not in TypeScript",
  // The console sends interrupt as a notification. Another client may give it an id, and then gets a reply.
  'request interrupt: params is in Go, and not in TypeScript',
  'request interrupt: result is in Go, and not in TypeScript',
];

const notCompared = [
  // The audit log, which the console does not read.
  'audit.Who',
  'audit.line',
  // Carried data, which only Go reads.
  'carry.Data',
  'carry.typeRef',
  // The envelope, whose fields JSON-RPC 2.0 fixes.
  'serve.evaluateRequest',
  'serve.message',
  'serve.request',
];

const [go, ts] = await Promise.all([readGoSide(), readTypeScriptSide()]);
const comparison = compare(go, ts, shared);

test('TypeScript and Go declare the same messages, with the same fields', () => {
  expect(comparison.differences.toSorted()).toEqual(intendedDifferences.toSorted());
});

test('every Go struct with json tags is compared', () => {
  expect(unreachedStructs(go, comparison).toSorted()).toEqual(notCompared.toSorted());
});

describe('the comparison notices', () => {
  const cases = {
    "notification hello.module is in TypeScript, and not in Go's serve.hello": ({ structs }) => {
      delete structs['serve.hello'].fields.module;
    },
    "notification hello.extra is in Go's serve.hello, and not in TypeScript": ({ structs }) => {
      structs['serve.hello'].fields.extra = { shape: { kind: 'string' } };
    },
    'syntax.Node.extra is in Go, and in no TypeScript type': ({ structs }) => {
      structs['syntax.Node'].fields.extra = { shape: { kind: 'string' } };
    },
    'notification hello.features[] is number in Go, and string in TypeScript': ({ structs }) => {
      structs['serve.hello'].fields.features.shape.element.kind = 'number';
    },
    "notification hello.version is omitempty in Go's serve.hello, and required in TypeScript": ({ structs }) => {
      structs['serve.hello'].fields.version.isOmitted = true;
    },
    "notification hello.version may be null in Go's serve.hello, and not in TypeScript": ({ structs }) => {
      structs['serve.hello'].fields.version.shape.isPointer = true;
    },
    'notification hello is in TypeScript, and not in Go': ({ messages }) => {
      delete messages['notification hello'];
    },
  };
  test.each(Object.entries(cases))('that %s', (difference, mutate) => {
    const mutated = structuredClone(go);
    mutate(mutated);
    expect(compare(mutated, ts, shared).differences).toContain(difference);
  });
});
