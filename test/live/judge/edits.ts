// Random edits to a program of program.ts. Those that are `mustBeLive` are never refused when they come first and alone.
import { shapes } from './program.ts';

const edit = (change, mustBeLive = false) => ({ change, mustBeLive });

const changingResults = {
  "a literal's body": edit((p, random) => (random.pick(p.literals).factor += 10), true),
  'both literals swap their words': edit(({ literals: [a, b] }) => ([a.word, b.word] = [b.word, a.word]), true),
  'a literal captures something else': edit((p, random) => {
    const literal = random.pick(p.literals);
    literal.uses = literal.uses.includes('limit') ? ['base'] : ['limit'];
  }),
  'a constant of the literals': edit((p) => (p.unit += 's'), true),
  'the value of a captured variable': edit((p) => (p.offset += 20), true),
  'a statement before the literals': edit((p) => (p.prelude += '_ = len(role)\n'), true),
  'another literal before them': edit(
    (p) => (p.prelude += 'choose(true, func(int) string { return "other" }, nil)\n'),
    true,
  ),
  'a new variable': edit((p, random) => (p.added = random.pick(['fmt.Errorf("gone")', '[]int{1, 2}', '7'])), true),
  'a new variable that counts': edit((p) => (p.added = 'next()')),
  'the order of variables': edit((p) => p.variables.reverse()),
};

const refactorings = {
  'the shape of the choice': edit((p, random) => (p.shape = random.pick(Object.keys(shapes))), true),
  'a captured variable is renamed': edit((p) => (p.names.base += '2')),
  'the captured variables swap names': edit((p) => (p.names = { base: p.names.limit, limit: p.names.base })),
  'a captured variable has another unit': edit((p) => (p.scale *= 100)),
  'a literal is wrapped': edit((p, random) => {
    const literal = random.pick(p.literals);
    literal.isNested = !literal.isNested;
  }, true),
  'a helper is renamed': edit((p) => (p.format.name += '2'), true),
  'a helper is inlined': edit((p) => (p.format.isInlined = !p.format.isInlined), true),
  'the factory is renamed': edit((p) => (p.factory += '2')),
  'a local type is renamed': edit((p) => (p.key.name += '2')),
  'a local type is redefined': edit((p) => Object.assign(p.key, { type: 'int', value: '(0)' })),
};

/** An old closure calls the new helper, so with any other change of meaning its result would rightly be a mixture. */
const toHelper = { 'a helper': edit((p) => (p.format.separator += '-')) };

/** Returns the versions that follow a program, each with the names of its edits. The last may take every edit back. */
export function laterVersions(first, random) {
  const [edits, versions] = [{ ...refactorings, ...(random.oneIn(6) ? toHelper : changingResults) }, []];
  for (let count = random.pick([1, 1, 2, 3]); count > 0; count--) {
    const program = structuredClone(versions.at(-1)?.program ?? first);
    const names = Array.from({ length: random.pick([1, 1, 2]) }, () => random.pick(Object.keys(edits)));
    for (const name of names) edits[name].change(program, random);
    const mustBeLive = versions.length === 0 && names.length === 1 && edits[names[0]].mustBeLive;
    versions.push({ program, names, mustBeLive });
  }
  return random.oneIn(4) ? [...versions, { program: first, names: ['all taken back'] }] : versions;
}
