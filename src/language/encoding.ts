import { Failure } from './diagnostic.ts';
import { limits, overLimit } from './limits.ts';

/** Tells UTF-16 from UTF-8 by the first bytes, which need not be a byte order mark. */
export function unicodeEncodingOf([first, second, third, fourth]: Uint8Array, name: string): string {
  if ((third === 0 && fourth === 0 && first !== 0) || (first === 0 && second === 0)) {
    throw new Failure(`${name} is UTF-32, or not text`, 'save it as UTF-8');
  }
  if ((first === 0xff && second === 0xfe) || second === 0) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || first === 0) return 'utf-16be';
  return 'utf-8';
}

/** Decodes a script, piece by piece, as editors save it: UTF-8 or UTF-16, with any sort of line ending. */
export class ScriptDecoder {
  private decoder: InstanceType<typeof TextDecoder> | undefined;
  private head: Uint8Array = new Uint8Array();
  private partial = '';
  private endedInReturn = false;
  private size = 0;
  private lineCount = 0;

  constructor(private readonly name: string) {}

  /** Returns the lines that these bytes complete. Call it with nothing at the end. */
  decode(bytes?: Uint8Array): string[] {
    this.size += bytes?.length ?? 0;
    if (this.size > limits.scriptBytes) throw new Failure(`${this.name}: ${overLimit.script}`);

    let text = this.text(bytes);
    if (this.endedInReturn && text.startsWith('\n')) text = text.slice(1);
    else if (text === '' && bytes) return [];
    this.endedInReturn = text.endsWith('\r');

    const lines = text.split(/\r\n?|\n/);
    lines[0] = this.partial + lines[0];
    this.partial = lines.pop() ?? '';
    if (!bytes && this.partial !== '') lines.push(this.partial);
    if (this.lineCount === 0 && lines[0]?.startsWith('#!')) lines[0] = '';
    this.lineCount += lines.length;
    return lines;
  }

  private text(bytes: Uint8Array | undefined): string {
    let input = bytes ?? new Uint8Array();
    if (!this.decoder) {
      input = this.head = Buffer.concat([this.head, input]);
      if (input.length < 2 && bytes) return '';
      this.decoder = new TextDecoder(unicodeEncodingOf(input, this.name), { fatal: true });
    }
    try {
      return this.decoder.decode(input, { stream: bytes !== undefined });
    } catch {
      throw this.decodingError(input);
    }
  }

  private decodingError(input: Uint8Array): Failure {
    const encoding = this.decoder?.encoding;
    const [before = ''] = new TextDecoder(encoding).decode(input).split('\ufffd');
    const line = this.lineCount + before.split('\n').length;
    return new Failure(
      `${this.name}:${line}: this is not valid ${encoding?.toUpperCase()}`,
      'it may be in a legacy code page such as Windows-1252; save it as UTF-8',
    );
  }
}
