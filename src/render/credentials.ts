// Hides the credentials in HTTP messages. A credential is known by its name: a header, a cookie, a parameter or a JSON key.
// Its value is then hidden wherever else it turns up. The host does that for queries and errors (guard/credentials.go).
import type { HttpHeaders } from '../protocol/requests.ts';
import { CredentialFinder, mask } from './credential-finder.ts';
import { isSecretWord } from './credential-names.ts';

/** A shorter value would hide ordinary words. */
const leastLength = 6;
/** This much of a credential's start gives it away. A long text is often shortened before it is masked. */
const longStart = 16;
const maxValues = 200;

const byName = new CredentialFinder();

/** The parts of a request or a response that may hold credentials. */
export interface HttpMessage {
  url?: string;
  headers?: HttpHeaders;
  text?: string;
  /** Values that are known to be credentials already. */
  known?: string[];
}

/** To hide the password "password" everywhere would hide the names of fields and columns, and so give it away. */
const canBeHiddenAnywhere = (value: string): boolean => value.length >= leastLength && !isSecretWord(value);

function commonLength(a: string, b: string): number {
  let length = 0;
  while (length < a.length && a[length] === b[length]) length++;
  return length;
}

/** The pieces of a text between the occurrences of a value, which may have been cut short. */
function piecesAround(value: string, text: string): string[] {
  const end = value.slice(longStart);
  return text
    .split(value.slice(0, longStart))
    .map((piece, n) => (n === 0 ? piece : piece.slice(commonLength(piece, end))));
}

/** The credentials of some messages. Each method hides those, and whatever else is named like one. */
export class Credentials {
  /** The longest comes first. */
  readonly values: string[];

  constructor(...messages: HttpMessage[]) {
    const found = new Set<string>();
    const add = (forms: string[]): void => {
      for (const value of forms)
        if (found.size < maxValues && canBeHiddenAnywhere(value))
          found.add(value).add(JSON.stringify(value).slice(1, -1)); // as %q writes it
    };
    const finder = new CredentialFinder(add);
    for (const { url = '', headers = {}, known = [] } of messages) {
      add(known);
      for (const [name, values] of Object.entries(headers)) for (const value of values) finder.inHeader(name, value);
      finder.inUrl(url);
    }
    for (const { text = '' } of messages) finder.inBody(text);
    this.values = [...found].sort((a, b) => b.length - a.length);
  }

  inText(text: string): string {
    let pieces = text.split(mask);
    // Whole values go first, since two may start alike.
    for (const value of this.values) pieces = pieces.flatMap((piece) => piece.split(value));
    for (const value of this.values) pieces = pieces.flatMap((piece) => piecesAround(value, piece));
    return pieces.join(mask);
  }

  inUrl(url: string): string {
    return this.inText(byName.inUrl(url));
  }

  inBody(text: string): string {
    return this.inText(byName.inBody(text));
  }

  inHeaders(headers: HttpHeaders = {}): HttpHeaders {
    const masked = Object.entries(headers).map(([name, values]) => [
      name,
      values.map((value) => this.inText(byName.inHeader(name, value))),
    ]);
    return Object.fromEntries(masked);
  }
}
