import { join } from 'node:path';
import { expect, test } from 'vitest';
import { directoryWith, repository } from '../support/command.ts';
import { session } from './support.ts';

const bank = join(repository, 'test/fixtures/gorm');

function withDatabase(script: string) {
  const file = join(directoryWith('gorm'), 'bank.db');
  return session(bank, [`db = store.Open(${JSON.stringify(file)})`, script]);
}

test("queries run through the app's own code", async () => {
  const { stdout, stderr } = await withDatabase(`
    find(Account, 2).Owner
    var rich []store.Account
    db.Scopes(store.Wealthy).Order("owner").Find(&rich).RowsAffected
    rich[0].Owner
    errors.Is(db.First(&Account{}, 9).Error, gorm.ErrRecordNotFound)
    find(Account, 9)`);
  expect(stdout).toBe('"Bob"\n1\n"Ada"\ntrue');
  expect(stderr).toMatch(/calls store.FindAccount\n.*record not found/s);
});

test('a transaction typed at the console commits, or rolls back', async () => {
  const transfer = (amount: number): string => `
    err = db.Transaction(func(tx *gorm.DB) error {
      if err := bob.Post(tx, ${amount}); err != nil {
        return err
      }
      return ada.Post(tx, -${amount})
    })`;
  const { stdout, stderr } = await withDatabase(`
    ada, bob := find(Account, 1), find(Account, 2)
    ${transfer(30)}
    err == nil
    ${transfer(500)}
    err == store.ErrOverdrawn
    find(Account, 1).Balance
    find(Account, 2).Balance
    len(find(Account, 2).Entries)`);
  expect(stderr).not.toContain('error');
  expect(stdout).toBe('true\ntrue\n70\n50\n1');
});
