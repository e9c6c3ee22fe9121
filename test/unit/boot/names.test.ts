import { expect, test } from 'vitest';
import { nameValues } from '../../../src/boot/names.ts';

const local = (name, owner, same) => ({ kind: 'local', name, function: owner, type: 'int', same });
const result = (name, maker, same, type = name) => ({ kind: 'result', name, function: maker, type, same });

test.each([
  [
    'types',
    [result('*sql.DB', 'db.Open', 0), result('*api.HTTPServer', 'api.New', 1), result('v1.APIV1Service', 'v1.New', 2)],
    'db httpServer apiv1Service',
  ],
  [
    'packages',
    [result('*users.Repo', 'users.NewRepo', 0), result('*orders.Repo', 'orders.New', 1)],
    'usersRepo ordersRepo',
  ],
  [
    'constructors',
    [result('*sql.DB', 'db.MustOpenPrimary', 0), result('*sql.DB', 'db.openReplica', 1)],
    'primary replica',
  ],
  [
    'type arguments',
    [result('*r.Repo[T]', 'r.New', 0, '*r.Repo[m/x.User]'), result('*r.Repo[T]', 'r.New', 1, '*r.Repo[m/x.Order]')],
    'userRepo orderRepo',
  ],
  ['one constructor twice', [result('*c.Cache', 'c.New', 0), result('*c.Cache', 'c.New', 1)], 'cache cache2'],
  ['a value that is passed up', [result('*s.Store', 's.New', 0), result('*s.Store', 'main.setUp', 0)], 'store -'],
  [
    'an exposed value',
    [{ ...local('store', '', 0), kind: 'exposed' }, result('*s.Store', 's.Open', 1), result('*s.Store', 's.Open', 0)],
    'store sStore -',
  ],
  ['a keyword', [result('*geo.Map', 'geo.New', 0)], 'geoMap'],
  ['a variable with the same value', [local('store', 'main.main', 0), result('*s.Store', 's.New', 0)], 'store -'],
  ['a variable with another', [local('db', 'main.main', 0), result('*sql.DB', 'main.open', 1)], 'db sqlDB'],
  [
    'frames',
    [local('cfg', 'api.(*Server).Run', 0), local('cfg', 'main.run.func1', 1), local('cfg', 'main.main', 0)],
    'cfg runCfg -',
  ],
])('%s', (_, values, names) => {
  expect(
    nameValues(values)
      .map((name) => name || '-')
      .join(' '),
  ).toBe(names);
});
