import { Failure } from '../language/diagnostic.ts';
import { unicodeEncodingOf } from '../language/encoding.ts';
import { endsAsSaved } from '../render/csv.ts';

export interface Decoded {
  text: string;
  notes: string[];
}

/** As a stream, since some releases of Node otherwise read Windows-1252 as Latin-1. */
function decodeAs(encoding: string, bytes: Uint8Array, fatal = true): string | undefined {
  let decoder: InstanceType<typeof TextDecoder>;
  try {
    decoder = new TextDecoder(encoding, { fatal });
  } catch {
    throw new Failure(`there is no encoding ${JSON.stringify(encoding)}; try windows-1250, windows-1251 or shift_jis`);
  }
  try {
    return decoder.decode(bytes, { stream: true }) + decoder.decode();
  } catch {
    return undefined;
  }
}

const lineAt = (text: string, offset: number): number => text.slice(0, offset).split(/\r\n?|\n/).length;

/** Western languages have accents among plain letters. Other scripts, read in their code page, have whole words of them. */
function looksWestern(text: string): boolean {
  const runs = text.slice(0, 1 << 20).match(/[^\0-\x7f]+/g) ?? [];
  return !/[\x80-\x9f]/.test(text) && runs.filter((run) => run.length > 2).length * 4 <= runs.length;
}

function decodeUnlabelled(bytes: Uint8Array, name: string): Decoded {
  const advice = (encoding: string): string => `readCSV(${JSON.stringify(name)}, "${encoding}")`;
  const lenient = decodeAs('utf-8', bytes, false) ?? '';
  const [bad, good] = [/\ufffd/g, /[^\0-\x7f\ufffd]/g].map(
    (kind) => lenient.slice(0, 1 << 20).match(kind)?.length ?? 0,
  );
  if (bytes[0] === 0xef || ((good ?? 0) >= (bad ?? 0) * 2 && good))
    throw new Failure(
      `${name}:${lineAt(lenient, lenient.indexOf('\ufffd'))}: this is not UTF-8, though other lines are`,
    );
  const text = decodeAs('windows-1252', bytes) ?? '';
  if (!looksWestern(text))
    throw new Failure(
      `${name} is not UTF-8, and does not say which code page it is in; name that, as in ${advice('windows-1251')}`,
    );
  const first = text.search(/[^\0-\x7f]/);
  const word = `${/\p{L}*$/u.exec(text.slice(Math.max(0, first - 20), first))?.[0]}${/^.\p{L}{0,20}/u.exec(text.slice(first))?.[0]}`;
  const found = `${name} is not UTF-8, so it was read as Windows-1252, and line ${lineAt(text, first)} has "${word}"`;
  return { text, notes: [`${found}. If that is wrong, name its code page, as in ${advice('windows-1250')}`] };
}

/** `codePage` is for a file that is not Unicode by its first bytes. */
export function decodeCsv(bytes: Uint8Array, name: string, codePage?: string): Decoded {
  const start = Buffer.from(bytes.subarray(0, 4)).toString('hex');
  if (start === '504b0304' || start === 'd0cf11e0') throw new Failure(`${name} is a workbook; save it as CSV`);
  const unicode = unicodeEncodingOf(bytes, name);
  const encoding = unicode === 'utf-8' && !start.startsWith('efbbbf') ? (codePage ?? unicode) : unicode;
  const exact = decodeAs(encoding, bytes);
  if (exact === undefined && (codePage !== undefined || encoding !== 'utf-8'))
    throw new Failure(`${name} is not valid ${encoding.toUpperCase()}`);
  const { text, notes } = exact === undefined ? decodeUnlabelled(bytes, name) : { text: exact, notes: [] };
  // :save writes the NUL that a string holds.
  if (text.includes('\0') && !endsAsSaved(text))
    throw new Failure(`${name}:${lineAt(text, text.indexOf('\0'))}: this has a NUL byte, so it is not text`);
  const endOfDosFile = text.trimEnd().endsWith('\x1a') ? text.lastIndexOf('\x1a') : undefined;
  return {
    text: text.slice(0, endOfDosFile).replace(/^\ufeff+/, ''),
    notes,
  };
}
