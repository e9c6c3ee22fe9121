import { expect, test } from 'vitest';
import { omissionNotes, omissionsIn } from '../../../src/render/omissions.ts';
import { rowsOf } from '../../../src/render/rows.ts';
import { struct, users } from './support.ts';

test('secrets and unread values are listed at any depth, but locks are not', () => {
  const secret = { kind: 'secret', type: 'string' };
  const internals = (type) => ({ kind: 'machinery', type });
  const row = struct('T', {
    Password: secret,
    Login: struct('Login', { Token: secret, DB: internals('sql.DB') }),
    Mu: internals('sync.Mutex'),
    Cache: internals('sync.Map'),
  });
  expect(omissionNotes(omissionsIn(rowsOf(row))).map(({ message }) => message)).toEqual([
    'secret fields are masked in this file, so do not read it back and save it: Password, Token',
    'the file lacks what could not be read as data: sql.DB, sync.Map',
  ]);
});

test('a complete table gets no note', () => expect(omissionNotes(omissionsIn(rowsOf(users)))).toEqual([]));
