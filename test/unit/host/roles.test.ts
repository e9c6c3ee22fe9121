import { expect, test } from 'vitest';
import { readFunction } from '../../../src/host/roles.ts';
import { candidatesIn } from '../../../src/sidecar/candidates.ts';

const int = (variable) => ({ variable, text: 'int', form: 'integer' });
const string = (variable) => ({ variable, text: 'string', form: 'string' });
const ctx = { text: 'context.Context', package: 'context', name: 'Context', form: 'other' };
const db = { text: '*sql.DB', name: 'DB', form: 'struct' };
const user = { text: '*users.User', name: 'User', form: 'struct' };
const error = { text: 'error', form: 'other' };

const packageOf = (...functions) => [{ path: 'm/users', name: 'users', functions }];
const fn = (name, parameters, rest = {}) => ({ name, parameters, results: [user, error], ...rest });

test.each([
  ['FindUser', [ctx, int('id')], { role: 'finder', byId: true, needs: [] }],
  ['UserByUUID', [string('s')], { role: 'finder', byId: true }],
  ['Get', [int('n')], { role: 'finder', byId: true }],
  ['GetUserByEmail', [string('email')], { role: 'finder', byId: false }],
  ['LoadUser', [db, int('userID')], { role: 'finder', byId: true, needs: [db] }],
  ['ParseUser', [string('text')], { role: 'converter' }],
  ['UserFromString', [string('s')], { role: 'converter' }],
])('%s is a candidate', (name, parameters, expected) => {
  expect(candidatesIn(packageOf(fn(name, parameters)))).toMatchObject([{ typeName: 'User', ...expected }]);
});

test.each([
  fn('DeleteUser', [int('id')]),
  fn('NewUser', [int('id')]),
  fn('FindOrCreateUser', [int('id')]),
  fn('LoadUser', [string('path')]),
  fn('ParseUser', [string('fileName')]),
  fn('FindUser', [int('tenant'), int('id')]),
  fn('GetUser', [int('id')], { results: [user, int()] }),
])('$name is not, with this signature', (candidate) => expect(candidatesIn(packageOf(candidate))).toEqual([]));

test.each([
  ['ListUsers', 'list finder'],
  ['UserList', 'list finder'],
  ['GetAll', 'list finder'],
  ['UsersByRole', 'list finder'],
  ['ListActiveUsers', undefined],
  ['DeleteAll', undefined],
  ['FindAndLockUsers', undefined],
])('%s, which returns users, is a %s', (name, role) => {
  const results = [{ text: '[]users.User', form: 'list', element: 'User' }, error];
  expect(readFunction(fn(name, [], { results }))?.role).toBe(role);
});

test.each([
  ['LoadUser', 'id finder'],
  ['UserByID', undefined],
  ['UpdateUser', undefined],
])('%s(id, &user) is a %s, and init does not offer it', (name, role) => {
  const filling = fn(name, [int('id'), user], { output: '.' });
  expect(readFunction(filling)?.role).toBe(role);
  expect(candidatesIn(packageOf(filling))).toEqual([]);
});

const store = { text: 'users.Repository', name: 'Repository', form: 'interface' };

test.each([
  ['FindUser', [ctx, int('id')], 'plain finder'],
  ['QueryByID', [ctx, int('userID')], 'id finder'],
  ['GetUserByID', [db, int('id')], 'id finder'],
  ['GetUser', [int('id'), string('uuid'), string('email')], 'id finder'],
  ['GetUserWithOrders', [int('id')], 'loose finder'],
  ['UserByEmail', [string('email')], 'key finder'],
  ['NewUser', [int('id')], 'constructor'],
  ['UserFind', [int('id')], 'id finder'],
  ['UserGetByEmail', [string('email')], 'key finder'],
  ['GetByOrgAndSlug', [int('orgID'), string('slug')], 'key finder'],
  ['UserRead', [int('id')], undefined],
  ['UserFindOrCreate', [int('id')], undefined],
  ['FindByIDAndDelete', [int('id')], undefined],
  ['Ship', [int('id')], undefined],
  ['Delete', [int('id')], undefined],
  ['DeleteByID', [int('id')], undefined],
  ['GetUserForUpdate', [int('id')], undefined],
  ['FindAndDeleteByID', [int('id')], undefined],
  ['GetNextUser', [int('id')], undefined],
])('%s, which returns a User, has its role', (name, parameters, role) => {
  expect(readFunction(fn(name, parameters))?.role).toBe(role);
});

test.each([
  ['GetAccountDetails', 'AccountID', 'loose finder'],
  ['GetParentAccount', 'AccountID', 'key finder'],
  ['GetTeamOwner', 'TeamID', 'key finder'],
  ['DeleteAccount', 'AccountID', undefined],
])('%s(%s), which returns a User whose ID is an AccountID, has its role', (name, idType, role) => {
  const id = (variable, name) => ({ variable, text: `users.${name}`, package: 'm/users', name, form: 'string' });
  const results = [{ ...user, ids: [id('ID', 'AccountID'), id('TeamID', 'TeamID')] }, error];
  expect(readFunction(fn(name, [id('id', idType)], { results }))?.role).toBe(role);
});

test.each([
  ['Users', 'accessor'],
  ['GetRepository', 'accessor'],
  ['Begin', undefined],
  ['Reset', undefined],
])('%s, which returns a store, is an %s', (name, role) => {
  expect(readFunction(fn(name, [ctx], { results: [store] }))?.role).toBe(role);
});

test.each([
  ['FindUser', 3, { ...int('ID'), text: '*int' }, 'ID'],
  ['GetUserRequest', 1, string('UserId'), 'UserId'],
  ['GetUserParams', 2, int('ID'), undefined],
  ['UserFilter', 2, int('TeamID'), undefined],
])('the filter struct %s', (name, fields, id, expected) => {
  const filter = { text: `*users.${name}`, name, form: 'struct', fields, ids: [id] };
  expect(candidatesIn(packageOf(fn('GetUser', [ctx, filter])))[0]?.idField.variable).toBe(expected);
});
