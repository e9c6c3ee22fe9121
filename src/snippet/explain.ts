import type { Diagnostic } from '../language/diagnostic.ts';
import { closestMatch } from '../render/suggest.ts';
import { namesIn } from './layout.ts';
import type { PackageIndex } from './package-index.ts';
import { type CompileError, withPlainPositions } from './positions.ts';
import type { GoFile } from './translate.ts';

/** Turns compile errors into diagnostics, in source order and without mention of the generated code. */
export async function explain(
  compileErrors: CompileError[],
  files: GoFile[],
  index: PackageIndex,
): Promise<Diagnostic[]> {
  const diagnostics: Diagnostic[] = [];
  for (const file of files) {
    const own = compileErrors.filter(({ code }) => code === file.layout.syntax).sort((a, b) => a.offset - b.offset);
    // Errors after a syntax error are mostly about generated code, so report only the first.
    const syntaxError = own.find(({ message }) => message.startsWith('syntax error'));
    for (const { message, place } of syntaxError ? [syntaxError] : own) {
      const plain = withPlainPositions(message).replace(/ in argument to instructor\w+/, '');
      diagnostics.push({ severity: 'error', message: plain, place, hint: await hintFor(message, file, index) });
    }
  }
  return diagnostics;
}

async function hintFor(message: string, file: GoFile, index: PackageIndex): Promise<string | undefined> {
  const [, name, member] = /^undefined: ([^.\s]+)(?:\.(\S+))?$/.exec(message) ?? [];
  if (!name) return undefined;
  if (member) {
    const pkg = await index.at(file.imports.pathOf(name) ?? '');
    const near = pkg && closestMatch(member, await index.exportsOf(pkg));
    return near && `did you mean ${name}.${near}?`;
  }
  if (file.layout.declarations.length > 0 && namesIn(file.layout.body).includes(name)) {
    return `functions and types see ${name} only if it is declared with var or const`;
  }
  const near = closestMatch(name, [...file.declared, ...index.local.map((pkg) => pkg.name)]);
  return near && `did you mean ${near}?`;
}
