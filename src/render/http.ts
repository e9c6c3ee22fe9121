import { isUtf8 } from 'node:buffer';
import { brotliDecompressSync, constants, unzipSync } from 'node:zlib';
import type { HttpHeaders } from '../protocol/requests.ts';
import { compactJson, indentJson } from './json.ts';
import { plural, printable } from './text.ts';

const maxOutputLength = 32 << 20;

/** A body as it can be shown: its text, or else what it is. */
export interface Body {
  text: string;
  description?: string;
}

/** It takes a body that is cut short too. It returns nothing for an encoding that it cannot read. */
function decompressed(bytes: Buffer, encoding: string): Buffer | undefined {
  try {
    if (/^(identity)?$/.test(encoding)) return bytes;
    if (encoding === 'br')
      return brotliDecompressSync(bytes, { finishFlush: constants.BROTLI_OPERATION_FLUSH, maxOutputLength });
    return unzipSync(bytes, { finishFlush: constants.Z_SYNC_FLUSH, maxOutputLength });
  } catch {
    return undefined;
  }
}

/** A cut may have fallen inside the last character. */
function textOf(bytes: Buffer): string | undefined {
  const end = [0, 1, 2, 3].map((cut) => bytes.length - cut).find((at) => at > 0 && isUtf8(bytes.subarray(0, at)));
  return end === undefined || bytes.includes(0) ? undefined : bytes.toString('utf8', 0, end);
}

const notText = (length: number): string => `(${plural(length, 'byte')} that are not text)`;

/** The fields of an upload are text, though its files may not be. */
const textOfMultipart = (bytes: Buffer): string =>
  bytes.toString('latin1').replace(/(\r\n\r\n)(.+?)(?=\r\n--|$)/gs, (_, gap: string, content: string) => {
    return gap + (textOf(Buffer.from(content, 'latin1')) ?? notText(content.length));
  });

export function readBody(base64 = '', headers: HttpHeaders = {}): Body {
  const sent = Buffer.from(base64, 'base64');
  if (sent.length === 0) return { text: '' };
  const encoding = headers['Content-Encoding']?.join(', ').toLowerCase() ?? '';
  const bytes = decompressed(sent, encoding);
  if (!bytes) return { text: '', description: `(${plural(sent.length, 'byte')} in the encoding ${encoding})` };
  const isMultipart = /^multipart\//i.test(headers['Content-Type']?.[0] ?? '');
  const text = textOf(bytes) ?? (isMultipart ? textOfMultipart(bytes) : undefined);
  return text === undefined ? { text: '', description: notText(bytes.length) } : { text };
}

/** `rest` is the last line if there are more than `room` characters. */
export function renderBody({ text, description }: Body, room: number, rest: string): string[] {
  if (text === '') return description ? [printable(description)] : [];
  const json = compactJson(text);
  const shown = json === undefined ? text.replaceAll('\r\n', '\n').trimEnd() : indentJson(json);
  return [...printable(shown.slice(0, room)).split('\n'), ...(shown.length > room ? [`… ${rest}`] : [])];
}
