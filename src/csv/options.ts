import { Failure } from '../language/diagnostic.ts';

/** What the user has stated about a file. The rest is guessed. */
export interface ReadOptions {
  codePage?: string;
  separator?: string;
  /** The header's line, counted from 1. */
  header?: number | 'none';
}

function separatorOf(value: string): string {
  const separator = value === 'tab' || value === '\\t' ? '\t' : value;
  if (/^[^"\r\n\0]$/u.test(separator)) return separator;
  throw new Failure(`sep= takes one character other than a quote or a line break, as in "sep=;" or "sep=\\t"`);
}

function headerOf(value: string): number | 'none' {
  if (value === 'none') return value;
  if (/^[1-9]\d{0,8}$/.test(value)) return Number(value);
  throw new Failure('header= takes a line, counted from 1, or none, as in "header=3" or "header=none"');
}

function optionOf(word: string): ReadOptions {
  if (word.startsWith('sep=')) return { separator: separatorOf(word.slice('sep='.length)) };
  if (word.startsWith('header=')) return { header: headerOf(word.slice('header='.length)) };
  if (/^\w[\w:.-]+$/.test(word)) return { codePage: word };
  throw new Failure(
    `readCSV has no option ${JSON.stringify(word)}; it takes "sep=;", "header=3", "header=none" or an encoding`,
  );
}

/** Reads the arguments of readCSV that follow the path. */
export function parseOptions(words: string[]): ReadOptions {
  const options: ReadOptions = {};
  for (const word of words) {
    const option = optionOf(word);
    if (Object.keys(option).some((key) => key in options))
      throw new Failure('readCSV takes at most one encoding, one sep= and one header=');
    Object.assign(options, option);
  }
  return options;
}
