import { describe, test } from 'vitest';
import { keys } from '../support/screen.ts';
import { openPrompt } from './open.ts';

const { tab, enter, ctrl } = keys;

test('Tab completes whatever can stand at the cursor, and runs nothing', async () => {
  // With no Go on PATH, any use of the toolchain would fail.
  await (await openPrompt()).close();
  const screen = await openPrompt({ env: { PATH: '/nowhere' } });
  await screen.enter('user = find(User, 7); account = find(Account, 1); anything = any(user)');
  for (const [typed, completed] of [
    ['accou', 'account'],
    ['oddi', 'oddities'],
    ['models.Parse', 'models.ParseMoney'],
    ['user.Orders[0].To', 'user.Orders[0].Total'],
    ['user.whis', 'user.whisper'],
    ['user.nam', 'user.Name'],
    ['1 + len(repo.Get(int64(account.Inc())).Address.Ci', '1 + len(repo.Get(int64(account.Inc())).Address.City'],
    ['anything.Gree', 'anything.Greeting'],
    ['user.Tags["pl', 'user.Tags["plan"]'],
    ['settings["w', 'settings["workers"]'],
    ['find(Ti', 'find(Ticket'],
    ['&models.User{ID: 1, Ro', '&models.User{ID: 1, Role:'],
    ['[]models.Order{{Nu', '[]models.Order{{Number:'],
    ['[]*User{use', '[]*User{user'],
    ['for _, o := range user.Orders { o.Ca', 'for _, o := range user.Orders { o.Calc'],
    ['func(u *User) { u.Ren', 'func(u *User) { u.Rename'],
    [':wh', ':whatis'],
    [':doc repo.Sa', ':doc repo.Save'],
    [':set dep', ':set depth'],
    [':load go.m', ':load go.mod'],
    ['"user.Na', '"user.Na'],
  ]) {
    await screen.type(typed, tab, ctrl('e'));
    await screen.endsWith(`app> ${completed}`);
    await screen.type(ctrl('u'));
  }
  await screen.enter('account.Calls');
  await screen.endsWith('0', 'app>');
});

describe.each([40, 120])('at %i columns', (columns) => {
  test('a menu shows signatures, narrows, and is chosen from', async () => {
    const screen = await openPrompt({ columns });
    await screen.type('repo.', tab);
    const get = columns === 40 ? 'func(context.Context, int64…' : 'func(context.Context, int64) (*models.User, error)';
    await screen.shows(`app> repo.\n  All      func() []models.User\n  Get      ${get}\n`);
    await screen.type('G');
    await screen.endsWith('app> repo.G', `  Get      ${get}`, '  Greeter  func() models.Greeter');
    await screen.type(tab, tab);
    await screen.endsWith('app> repo.Greeter', `  Get      ${get}`, '> Greeter  func() models.Greeter');
    await screen.type(enter, '().Name', enter);
    await screen.endsWith('app> repo.Greeter().Name', '"Seven"', 'app>');
  });

  test('a long menu is paged', async () => {
    const screen = await openPrompt({ columns });
    await screen.type('strings.', tab);
    await screen.shows(/1–9 of \d\d$/);
    await screen.type(keys.escape);
    await screen.endsWith('app> strings.');
  });
});
