import { existsSync } from 'node:fs';
import { join, relative, resolve } from 'node:path';
import type { Key } from 'node:readline';
import { Output } from '../console/output.ts';
import { withProgress } from '../console/progress.ts';
import { hostDirectory, packageText, sidecarLocation } from '../host/files.ts';
import { Failure, UsageFailure } from '../language/diagnostic.ts';
import { indented } from '../render/listing.ts';
import { plural, printableLine } from '../render/text.ts';
import type { Candidate } from '../sidecar/candidates.ts';
import { checkHostDirectory, scanForCandidates, writeHost, writeIfDifferent } from '../sidecar/init.ts';
import { needsSetup, registration, sidecarMain } from '../sidecar/sidecar-main.ts';
import { listModules, type Module, moduleContaining } from '../toolchain/packages.ts';
import { isWithin, locateProject } from '../toolchain/project.ts';
import { Toolchain } from '../toolchain/toolchain.ts';

/** `instructor init`. */
export async function init(options: { yes?: boolean; sidecar?: string }): Promise<void> {
  const output = new Output();
  const { root } = locateProject(process.cwd());
  const go = root && existsSync(join(root, 'go.mod')) ? await Toolchain.find(root) : undefined;
  const modules = go ? await listModules(go) : [];
  const module = go && moduleContaining(go.directory, modules);
  if (!go || !module)
    throw new Failure('there is no go.mod here or above', 'run init in a module; go mod init makes one');
  checkHostDirectory(module);

  const sidecar =
    options.sidecar === undefined ? sidecarLocation(module.Dir) : relativeToModule(options.sidecar, module);
  const hostPath = `${module.Path}/${hostDirectory}`;
  const existing = packageText(join(module.Dir, sidecar));
  if (existing && !/\binstructor\.New\(/.test(existing) && !existing.includes(hostPath)) {
    throw new Failure(`${sidecar} has code that is not a sidecar`, '--sidecar DIR chooses another place');
  }
  if (!existing && !options.yes && !process.stdin.isTTY) {
    throw new UsageFailure('init asks which functions to register, and this is not a terminal', 'add --yes');
  }

  const candidates = await withProgress(output, 'looking for finders and converters', (progress) =>
    scanForCandidates(go, module, `${module.Path}/${sidecar}`, progress),
  );
  // A function that finds by something else, such as a URL, may do anything. So it is offered, and never chosen unasked.
  const best = bestOfEach(candidates.filter(({ role, byId }) => byId || role === 'converter'));
  if (existing) {
    writeHost(module, sidecar, modules);
    const unused = best.filter(({ fn }) => !new RegExp(`\\.${fn.name}\\b`).test(existing));
    printLines(output, [
      `Refreshed ${hostDirectory}/ and kept ${sidecar}/ as it is.`,
      ...(existing.includes(hostPath) ? [] : [`Have it import "${hostPath}".`]),
      ...(unused.length > 0
        ? ['It could also register:', ...indented(unused.map((candidate) => registration(candidate)))]
        : []),
    ]);
    return;
  }

  const chosen = options.yes || candidates.length === 0 ? best : bestOfEach(await choose(candidates, best));
  const { files, lines } = writeHost(module, sidecar, modules);
  writeIfDifferent(join(module.Dir, sidecar, 'main.go'), sidecarMain(hostPath, chosen));
  const needingSetup = chosen.filter(needsSetup);
  printLines(output, [
    `Wrote ${sidecar}/main.go (yours to edit) and ${hostDirectory}/ (generated).`,
    ...indented(chosen.map((candidate) => describe(candidate))),
    `The generated package is ${files} files and ${plural(lines, 'line')}, under the MIT licence.`,
    'You need it only for a sidecar or for Listen: the console, run, test and debug also work without it.',
    needingSetup.length > 0
      ? `Those that need set-up are comments in ${sidecar}/main.go. Fill them in and run instructor, or let your main do the set-up: instructor boot.`
      : 'Now run instructor.',
  ]);
}

function printLines(output: Output, lines: string[]): void {
  output.info(lines.map(printableLine).join('\n'));
}

function relativeToModule(directory: string, module: Module): string {
  const place = relative(module.Dir, resolve(directory));
  if (place === '' || isWithin(place, '..') || isWithin(place, hostDirectory) || !/^[\w./-]+$/.test(place)) {
    throw new UsageFailure(`--sidecar takes a package's directory inside the module, not ${directory}`);
  }
  return place;
}

/** Keeps one finder and one converter for each type. The candidates must be sorted best first. */
function bestOfEach(candidates: Candidate[]): Candidate[] {
  return candidates.filter((a) => candidates.find((b) => a.role === b.role && a.typeName === b.typeName) === a);
}

function describe(candidate: Candidate): string {
  const { role, typeName, pkg, fn } = candidate;
  const name = `${fn.receiver ? `(${fn.receiver.text})` : pkg.name}.${fn.name}`;
  return `${role} for ${typeName}: ${name}${needsSetup(candidate) ? ' (needs set-up)' : ''}`;
}

async function choose(candidates: Candidate[], suggested: Candidate[]): Promise<Candidate[]> {
  const { default: Enquirer } = await import('enquirer');
  const question = {
    type: 'multiselect',
    name: 'chosen',
    message: 'Which should the console use?',
    hint: '(Space picks, Enter accepts)',
    limit: 15,
    stdout: process.stderr,
    choices: candidates.map((candidate, index) => ({
      name: String(index),
      message: printableLine(describe(candidate)),
    })),
    initial: suggested.map((candidate) => String(candidates.indexOf(candidate))),
    format(this: { state: { submitted: boolean; cancelled: boolean }; selected: unknown[] }): string {
      return this.state.submitted && !this.state.cancelled ? `${this.selected.length} chosen` : '';
    },
    indicator: (_state: unknown, choice: { enabled: boolean }) => (choice.enabled ? '[x]' : '[ ]'),
  };
  // Enquirer draws before it sets raw mode, so an early Ctrl-C would otherwise arrive as a signal.
  process.stdin.setRawMode(true);
  // Enquirer's readline closes itself on Ctrl-C and Ctrl-D, and from Node 24 Enquirer's clean-up then throws.
  // So readline is told of an Escape instead. Enquirer reads the key's own text.
  process.stdin.prependListener('keypress', (text: string | undefined, key: Key) => {
    if (text === '\x03' || text === '\x04') Object.assign(key, { name: 'escape', ctrl: false });
  });
  const { chosen } = await Enquirer.prompt<{ chosen: string[] }>(question)
    .catch(() => {
      throw new Failure([{ severity: 'note', message: 'cancelled; nothing was written' }]);
    })
    .finally(() => process.stdin.setRawMode(false));
  return candidates.filter((_, index) => chosen.includes(String(index)));
}
