// Runs a package's own tests twice: plainly, and inside a console's build, as part of a statement that is running.
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { flagsOf } from '../../src/build/build-spec.ts';
import { prepareProgram } from '../../src/build/prepare.ts';
import { specOf } from '../../src/build/program.ts';
import { createConsole } from '../../src/connect/console.ts';
import { DetachedOutput } from '../../src/console/detached-output.ts';
import { httpPackages, noPatches, patchStandard } from '../../src/host/std-patches.ts';
import { launch } from '../../src/launch/launch.ts';
import { sandboxOptionsOf, settingsText } from '../../src/sandbox/options.ts';
import { sidecarKind } from '../../src/sidecar/kind.ts';
import { locateProject } from '../../src/toolchain/project.ts';
import { toolchainFor } from '../../src/toolchain/scratch.ts';
import { directoryWith } from '../support/command.ts';

/** Goroutines inherit profiler labels. So once main has a statement's labels, all the tests are that statement's work. */
const servingConsole = (name) => `package ${name}_test

import (
	"os"
	"unsafe"

	instructor_host "instructor_host"
	_ "instructor_host/link"
	instructor_labels "instructor_host/link/goroutine/labels"
	_ "instructor_host/link/stop"
)

func init() {
	if os.Getenv("JUDGE_CONSOLE") == "" { // a test has started this binary again, as its helper
		return
	}
	os.Unsetenv("JUDGE_CONSOLE")
	labels := make(chan unsafe.Pointer)
	console := instructor_host.New()
	console.Expose("runTests", func() {
		labels <- instructor_labels.Set()
		select {}
	})
	go console.REPL()
	instructor_labels.UseSet(<-labels)
}
`;

/**
 * --max-rows refuses what it cannot count, such as DROP TABLE, and nearly every test of a driver starts with that. So the
 * judge lets those through, in order to compare the rest. The sandbox refuses the same on MySQL, and there the tests get
 * temporary tables instead. test/sql has the refusals.
 */
function withoutRefusals(overlay) {
  const temporary =
    'strings.NewReplacer("CREATE TABLE", "CREATE TEMPORARY TABLE", "DROP TABLE", "DROP TEMPORARY TABLE")';
  const split = 'q.statements = sqltext.Split(q.SQL, c.Dialect)';
  const edits = {
    'sqltap/guarded.go': [
      ['if !IsLimited(ctx) {', 'if true {'],
      ['case change.IsAmongOthers:', 'case false:'],
    ],
    'sqlrollback/client.go': [
      [split, `if c.Dialect == sqltext.MySQL { q.SQL = ${temporary}.Replace(q.SQL) }; ${split}`],
    ],
  };
  return overlay.map(([file, text]) => {
    const pairs = edits[file.split('/').slice(-2).join('/')] ?? [];
    let edited = text;
    for (const [from, to] of pairs) {
      if (!text.includes(from)) throw new Error(`${file} no longer has ${from}`);
      edited = edited.replace(from, to);
    }
    return [file, edited];
  });
}

/**
 * Builds both test binaries of a package that `module` imports. `patched` names standard packages whose patches go in the
 * overlay, since Go compiles a package again for its own tests. `changeTests` gives more files for the console's build.
 */
export async function buildTests({ module, path, patched = [], changeTests = () => [], hasSql }) {
  const work = directoryWith(`same-app-${path.replaceAll('/', '-')}-${patched.length}`);
  const [project, selection] = [locateProject(module), { imports: [], without: [], only: [] }];
  const loadKind = async () => sidecarKind;
  const spec = specOf(await prepareProgram({ project, selection, progress: () => {}, key: [], loadKind }));
  const go = await toolchainFor(project);
  const [{ Dir, Name }] = await go.list(['Dir', 'Name'], [path]);
  const { files, failures } = await patchStandard(
    go,
    patched.flatMap((each) => (each === 'net/http' ? httpPackages(go) : each)),
    join(work, 'patches'),
  );
  if (Object.keys(failures).length > 0) throw new Error(JSON.stringify(failures));
  const withConsole = {
    ...spec,
    patches: patched.length > 0 ? noPatches : spec.patches,
    overlay: [
      ...(hasSql ? withoutRefusals(spec.overlay) : spec.overlay),
      ...Object.values(files).flat(),
      ...changeTests(Dir),
      [join(Dir, 'zz_console_test.go'), servingConsole(Name)],
    ],
  };
  const build = async (name, flags) => {
    mkdirSync(join(work, name));
    const binary = join(work, name, `${Name}.test`);
    const { ok, stderr, stdout } = await go.run('test', [...flags, '-vet=off', '-c', '-o', binary, path]);
    if (!ok) throw new Error(stderr + stdout);
    return binary;
  };
  const plain = await build('plain', ['-ldflags=-s -w']);
  return { directory: Dir, plain, withConsole: await build('console', flagsOf(go, withConsole, work)) };
}

class Collected extends DetachedOutput {
  printed = '';
  write(_, data) {
    this.printed += data;
  }
}

async function runPlainly({ directory, plain }, args, env) {
  const { all } = await execa(plain, args, {
    cwd: directory,
    env: { ...env, PWD: directory },
    all: true,
    reject: false,
    maxBuffer: 1 << 29,
  });
  return all;
}

/** `seen` counts what the console has noticed, so that a caller can tell that the tests really were the statement's. */
async function runInConsole({ directory, withConsole }, args, env, { guards, ...options }, seen) {
  const sandbox = guards && directoryWith('same-app-sandbox');
  if (sandbox) writeFileSync(join(sandbox, 'settings'), settingsText(sandboxOptionsOf(guards)));
  const output = new Collected();
  let printed = '';
  const connect = () =>
    launch(withConsole, {
      directory,
      env: { ...env, JUDGE_CONSOLE: '1', INSTRUCTOR_SANDBOX: sandbox ?? '' },
      mainArgs: args,
      output: (_, data) => {
        printed += data;
      },
    });
  const { session, interpreter } = createConsole({ connect, capabilities: {} }, output, options);
  const { client } = await session.connect();
  // The statement fails when the process ends, or earlier if a guard stops it. The tests then go on as the console's work.
  await Promise.all([interpreter.runLines(['runTests()']), client.closed]);
  await session.close();
  output.flush();
  seen.echoed += output.printed.match(/^sql: /gm)?.length ?? 0;
  return printed;
}

/** How each test ended. After a test that ends the process, the others are run again. */
async function outcomesOf(run, names, flags, perProcess = names.length) {
  const [outcomes, logs] = [new Map(), []];
  for (let left = names; left.length > 0; left = left.filter((name) => !outcomes.has(name))) {
    const chosen = left.slice(0, perProcess);
    const printed = await run([...flags, '-test.v=test2json', `-test.run=^(${chosen.join('|')})$`]);
    logs.push(printed);
    let running = left[0];
    // biome-ignore lint/suspicious/noControlCharactersInRegex: it starts each line of the framework's own
    for (const [, event, name] of printed.matchAll(/\x16 *(?:===|---) (\w+):? +(\S+)/g)) {
      if (['PASS', 'FAIL', 'SKIP'].includes(event)) outcomes.set(name, event);
      else running = name.split('/')[0];
    }
    if (chosen.some((name) => !outcomes.has(name)) && !outcomes.has(running)) outcomes.set(running, 'CRASH');
  }
  return { outcomes, log: logs.join('') };
}

const topLevel = (name) => name.split('/')[0];

/** The top-level tests of which some part has ended in another way. */
function differing(plain, other) {
  const names = [...new Set([...plain.keys(), ...other.keys()])];
  return [...new Set(names.filter((name) => plain.get(name) !== other.get(name)).map(topLevel))];
}

/**
 * Returns a function that compares a console's run with the plain one. `withEnv` calls back with the variables that lead
 * to a fresh database, if the tests need one.
 */
export async function judgeOf(built, { flags = [], perProcess, withEnv = (run) => run({}), skip = /^$/ }) {
  const listed = await withEnv((env) => runPlainly(built, ['-test.list=^(Test|Example)'], env));
  const names = listed.split('\n').filter((name) => /^(Test|Example)\w*$/.test(name) && !skip.test(name));
  const plainly = (some) => withEnv((env) => outcomesOf((args) => runPlainly(built, args, env), some, flags));
  const plain = await plainly(names);

  return async (options, expected = [], tries = 3) => {
    const seen = { echoed: 0 };
    const ownFlags = perProcess ? [...flags, '-test.timeout=10s'] : flags; // some wait for a notification for ever
    const inConsole = (some) =>
      withEnv((env) => outcomesOf((args) => runInConsole(built, args, env, options, seen), some, ownFlags, perProcess));
    let ours = await inConsole(names);
    const firstLog = ours.log;
    const all = differing(plain.outcomes, ours.outcomes);
    let unexpected = all.filter((name) => !expected.includes(name));
    // Some of these tests are flaky. A difference counts if it is there three times.
    for (let tried = 1; tried < tries && unexpected.length > 0; tried++) {
      ours = await inConsole(unexpected);
      unexpected = differing((await plainly(unexpected)).outcomes, ours.outcomes);
    }
    const passed = [...plain.outcomes.values()].filter((outcome) => outcome === 'PASS').length;
    const gone = expected.filter((name) => !all.includes(name));
    return {
      unexpected,
      gone,
      passed,
      count: names.length,
      total: plain.outcomes.size,
      echoed: seen.echoed,
      log: ours.log,
      firstLog,
    };
  };
}
