import { Failure } from '../language/diagnostic.ts';
import { compilerErrors } from '../toolchain/compiler-output.ts';
import { compile, type Job, needsGoCommand } from './compile.ts';
import { CompilerFeedback } from './compiler-feedback.ts';
import { explain } from './explain.ts';
import { layOut } from './layout.ts';
import { PackageIndex } from './package-index.ts';
import { readCompileError } from './positions.ts';
import type { SnippetRequest } from './request.ts';
import { readSyntax } from './syntax.ts';
import { type GoFile, translate } from './translate.ts';

export interface Built {
  /** The snippet as a Go file, for people to read. */
  program(): string;
  /** Why there is no binary. */
  failure?: Failure;
  /** The binary depends only on the request and the module, so it can be cached. */
  isReusable: boolean;
}

const sameText = (a: GoFile[], b: GoFile[]): boolean => a.every((file, n) => file.text(false) === b[n]?.text(false));

/** Compiles a snippet. If the errors suggest a different translation, such as another import, tries again. */
export async function buildSnippet(request: SnippetRequest, job: Job): Promise<Built> {
  const layouts = [
    layOut(readSyntax(request.snippet), 'snippet'),
    ...request.linked.map((code) => layOut(readSyntax(code), 'linked')),
  ];
  const codes = layouts.map(({ syntax }) => syntax);
  const index = await PackageIndex.open(job.moduleInfo);
  const feedback = new CompilerFeedback();

  for (let files = await translate(layouts, request, index, feedback); ; ) {
    const [snippet] = files;
    const built = { program: () => snippet?.text(false) ?? '', isReusable: !needsGoCommand(files) };
    const { ok, log } = await compile(files, job);
    if (ok) return built;

    // A message's further lines are indented.
    const messages = log.split(/\n(?!\s)/).map((message) => message.replace(/\n\s+/g, '\n').trimEnd());
    const compileErrors = messages.flatMap((message) => readCompileError(message, codes) ?? []);
    if (compileErrors.length === 0) {
      const errors = [...compilerErrors(log, (await job.moduleInfo.go()).directory).values()].flat();
      return { ...built, failure: new Failure(errors.length > 0 ? errors : `the build failed: ${log}`) };
    }
    feedback.record(compileErrors);
    const next = await translate(layouts, request, index, feedback);
    if (sameText(files, next)) return { ...built, failure: new Failure(await explain(compileErrors, files, index)) };
    files = next;
  }
}
