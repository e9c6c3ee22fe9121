import { Output } from '../console/output.ts';
import { withProgress } from '../console/progress.ts';
import { plural, printable } from '../render/text.ts';
import { prepareSnippet, refreshIndex, showSnippet } from '../snippet/prepare.ts';
import type { Format, SnippetRequest } from '../snippet/request.ts';
import { locateProject } from '../toolchain/project.ts';
import { readCode, readCodeFromStdin, splitCodeAndArgs } from './go-input.ts';
import { runInForeground } from './go-process.ts';
import type { GoOptions } from './options.ts';

/** `instructor go`. */
export async function go(words: string[], options: GoOptions): Promise<void> {
  const output = new Output();
  const context = { project: locateProject(process.cwd()), tags: options.tags };
  const { code, args } = splitCodeAndArgs(words, options);
  const linked = [...new Set(options.include)].map(readCode);

  if (options.refresh) {
    const count = await withProgress(output, 'listing packages', () => refreshIndex(context));
    if (!code && options.file !== '-') return output.faintInfo(`Listed ${plural(count, 'package')}.`);
  }
  const snippet = code ?? (await readCodeFromStdin(output));
  const request: SnippetRequest = { ...context, snippet, linked, format: formatOf(options) };
  if (options.show) {
    const { program, failure } = await withProgress(output, 'compiling', () => showSnippet(request));
    output.result(process.stdout.isTTY ? printable(program) : program);
    if (failure) throw failure;
  } else {
    await runInForeground(await withProgress(output, 'compiling', () => prepareSnippet(request)), args);
  }
}

function formatOf({ json, jsonLine, goSyntax }: GoOptions): Format {
  if (json) return 'json';
  if (jsonLine) return 'json-line';
  return goSyntax ? 'go' : 'plain';
}
