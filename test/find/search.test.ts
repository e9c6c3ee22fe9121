import { describe, expect, test } from 'vitest';
import { boot } from './support.ts';

describe('find', () => {
  test.each([
    ['Author', 'bus.QueryByID'],
    ['Shelf', 'bus.GetShelf(id, "", "")'],
    ['Loan', 'library.GetLoanByID(library.NewSession(), id)'],
    ['Book', 'dataStore.Book(ctx).Get'],
    ['Pet', 'petRepo.GetByID'],
  ])('loads a %s through %s', async (type, way) => {
    const { lines, stderr } = await boot([`find(${type}, "7").ID`, 'library.OpenSessions']);
    expect(lines).toEqual(['7', '0']);
    expect(stderr).toContain(`note: find(${type}, …) calls ${way}\n`);
  });

  test('every type that is offered can be loaded', async () => {
    const offered = (await boot(':finders')).lines.slice(1).map((line) => line.trim().split(' ')[0]);
    expect(offered).toEqual(['Author', 'Book', 'Folder', 'Invoice', 'Loan', 'Pet', 'Shelf']);
  });

  test('takes the next way if the first is not set up', async () => {
    const { lines, stderr } = await boot(['player := &library.Player{}; shop := &library.Shop{}', 'find(Song, 3).ID']);
    expect(lines).toEqual(['3']);
    expect(stderr).toContain('player.GetSong panicked on a nil pointer, so find(Song, …) calls shop.Songs.Get');
  });

  test('calls nothing that does more than look', async () => {
    const { stdout, stderr } = await boot(['find(Parcel, 1)', ':how Parcel', 'len(library.Calls)']);
    expect(stderr).toContain('there is no finder for Parcel');
    expect(stdout).toMatch(/bus\.Ship\(0\) +\/\/ its name does not read as a lookup/);
    expect(stdout).toMatch(/\n0$/);
  });

  test('an empty record, or one with another id, is a failure', async () => {
    const { stdout, stderr } = await boot(['find(Shelf, 10)', 'find(Folder, 1)']);
    expect(stdout).toBe('');
    expect(stderr).toContain('no Shelf has the id 10');
    expect(stderr).toContain('bus.GetFolderParent returned the Folder whose ID is 2, so it is not the finder');
  });

  test("an owner's id is never made up, and is taken from a variable of its name", async () => {
    const { stdout, stderr } = await boot(['find(Fine, 1)', 'memberID = 4', 'find(Fine, 1)']);
    expect(stderr).toContain('bus.GetFine would do, given a variable memberID of type int');
    expect(stdout).toBe('&library.Fine{ID: 1, MemberID: 4}');
  });

  test('says how to get a receiver', async () => {
    const { stderr } = await boot(['find(Review, 1)', 'x := &library.Reviews{}', 'find(Review, 1)']);
    expect(stderr).toMatch(/given a variable of that type, as in x := &library\.Reviews\{\}[\s\S]*no review 1/);
  });

  test('a read-only session makes no guess', async () => {
    const { stdout, stderr } = await boot(['find(Loan, 1)', 'library.OpenSessions'], { args: ['--read-only'] });
    expect(stderr).toContain('this session is read-only');
    expect(stdout).toBe('0');
  });
});

describe(':how', () => {
  test("lists lines that run, with find's own first", async () => {
    const ways = (await boot(':how Pet')).lines;
    expect(ways).toEqual(['petRepo.GetByID(1)  // id', 'pets.GetPet(1)  // id']);
    expect((await boot(ways)).lines.map((line) => /"(\w+)"/.exec(line)[1])).toEqual(['repo', 'service']);
  });

  test('works for any type, and runs nothing', async () => {
    const { lines, stderr } = await boot([':how *Mailer', ':how library.Loan', 'library.OpenSessions', ':how Mailr']);
    expect(lines).toEqual(['bus.mailer', 'library.GetLoanByID(library.NewSession(), 1)  // id', '0']);
    expect(stderr).toMatch(/there is no type Mailr[\s\S]*did you mean Mailer/);
  });
});

test(':finder takes a method value or a literal, and nothing else', async () => {
  const { lines, stderr } = await boot([
    ':finder Pet pets.GetPet',
    'find(Pet, 1).Layer',
    ':finder Fine func(id int) (*library.Fine, error) { return bus.GetFine(9, id) }',
    'find(Fine, "2").MemberID',
    ':finder Fine bus.GetFine',
    ':finder Fine 3',
  ]);
  expect(lines).toEqual(['"service"', '9']);
  expect(stderr).toMatch(/a finder is a func[\s\S]*3 is not a function/);
});

describe('ctx', () => {
  test('gives its values to an omitted context and to find, but not its end', async () => {
    const { lines, stderr } = await boot([
      'ctx.Err() == nil',
      'ctx, cancel := context.WithCancel(tenant.With(ctx, "acme")); cancel()',
      'bus.Tenant()',
      'find(Invoice, 1).Tenant',
    ]);
    expect(lines, stderr).toEqual(['true', '"acme"', '"acme"']);
  });

  test('can be made from itself, and outlives its statement', async () => {
    const { lines } = await boot(['ctx = tenant.With(ctx, "acme")', 'bus.GetInvoice(ctx, 1).Tenant']);
    expect(lines).toEqual(['"acme"']);
  });
});

test('a string stands for a type that its package can parse', async () => {
  const { lines, stderr } = await boot([
    'm := library.Member{Label: "red"}',
    'm.Mail = "Ada <ada@example.com>"',
    'm.Label.String() + " " + m.Mail.Name',
    'm.Label = ""',
  ]);
  expect(lines).toEqual(['"red Ada"']);
  expect(stderr).toContain('a tag cannot be empty');
  expect(stderr).not.toContain('JSON');
});

test('a field that is named like a secret is masked only where a struct is drawn', async () => {
  const start = 'm := library.NewMember("ada")';
  const drawn = await boot([start, 'm', ':all m', ':table []*library.Member{m}']);
  expect(drawn.stdout.match(/<secret>/g)).toHaveLength(3);
  expect(drawn.stdout).not.toContain('hunter2');
  expect(drawn.stdout).toContain('APIToken: ""');
  const asked = await boot([start, 'm.Password', ':json m', ':raw m']);
  expect(asked.stdout.match(/hunter2/g)).toHaveLength(3);
});

test(':locals leads with what the app holds, and keeps what it has dropped', async () => {
  const { lines } = await boot(':locals');
  expect(lines.map((line) => line.split(' ')[0])).toEqual([
    ...['bus', 'petRepo', 'dataStore', 'pets'],
    ...['business', 'petService', 'settings', 'pool', 'bookRepo'],
  ]);
  expect(lines.at(-1)).toMatch(/dropped, from library\.NewBookRepo$/);
  expect(lines.join('\n')).toMatch(/^settings +struct\{\.\.\.\} +in main\.main$/m);
});
