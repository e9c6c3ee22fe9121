import { expect, test } from 'vitest';
import { original, useDatabases } from '../sql/support.ts';

const { sqlite, pgx } = useDatabases('generics', ['sqlite', 'postgres']);

test("GORM's generic API and lo, inside a transaction that stays open", async () => {
  await sqlite.reset();
  const { stdout, stderr } = await sqlite.console(
    [],
    [
      'import "github.com/samber/lo"',
      'tx = app.OpenGorm().Begin(); defer tx.Rollback()',
      'gorm.G[Item](tx).Create(&Item{ID: 3, Name: *lo.ToPtr("three")})',
      'items = gorm.G[Item](tx).Where("id > ?", 1).Find()',
      'lo.Map(items, func(item Item, _ int) string { return item.Name })',
      'type Row struct { Label string `gorm:"column:name"` }',
      'var rows []Row; _ = tx.Raw("SELECT name FROM items").Scan(&rows); rows[2].Label',
    ],
  );
  expect(stdout, stderr).toBe('[]string{"two", "three"}\n"three"');
  expect(await sqlite.contents()).toBe(original);
});

test('pgx collects rows into a type that the console declares', async () => {
  await pgx.reset();
  const { stdout, stderr } = await pgx.console(
    [],
    [
      'type Row struct { ID int; Label string `db:"name"` }',
      'rows, _ := app.OpenPool().Query("SELECT id, name FROM items ORDER BY id")',
      'pgx.CollectRows(rows, pgx.RowToStructByName[Row])[1]',
    ],
  );
  expect(stdout, stderr).toBe('main.Row{ID: 2, Label: "two"}');
});

test('a booted app loads instances too', async () => {
  await sqlite.reset();
  const { stdout, stderr } = await sqlite.console(
    ['boot', './cmd/api'],
    ['slices.Repeat([]*Item{find(Item, 2)}, 2)[1].Name'],
  );
  expect(stdout, stderr).toBe('"two"');
});
