// Hides the credentials in HTTP messages. A credential is known by its name: a header, a cookie, a parameter or a JSON key.
// Its value is then hidden wherever else it turns up. The host does that for queries and errors (guard/credentials.go).
import type { HttpHeaders } from '../protocol/requests.ts';

const mask = '<secret>';

const secretWords =
  '(?:passw(?:or)?d|passphrase|pwd|secret|token|credential|authorization|session|sessid|signature|csrf|xsrf|jwt|' +
  '(?:api|auth|private|access|signing|encryption)[_-]?key|(?<![a-z])(?:pass|auth|otp|sig|sid)(?![a-z]))';
const hasSecretWord = new RegExp(secretWords, 'i');
/** `access_token` is surely a secret. `token_type` is hidden where it stands, but its value is too common to hide elsewhere. */
const endsInSecretWord = new RegExp(`${secretWords}(?:[_-]?id|s)?\\]?$`, 'i');

/** A shorter value would hide ordinary words. A cookie with an ordinary name, such as `theme`, needs more. */
const [leastSecretLength, leastCookieLength] = [6, 16];
const maxValues = 200;

/** Gives the text that takes the place of a secret. `values` are the forms in which the secret may turn up elsewhere. */
type Hide = (values: string[]) => string;

const valuesIfSure = (name: string, ...values: string[]): string[] => (endsInSecretWord.test(name) ? values : []);

function urlDecoded(text: string): string {
  try {
    return decodeURIComponent(text.replaceAll('+', ' '));
  } catch {
    return text;
  }
}

function inParameters(text: string, hide: Hide): string {
  const parameters = text.split('&').map((parameter) => {
    const [, encodedName = '', value] = /^([^=]*)=(.+)$/s.exec(parameter) ?? [];
    const name = urlDecoded(encodedName).replace(/^key$/, 'api_key');
    if (value === undefined || !hasSecretWord.test(name)) return parameter;
    return `${encodedName}=${hide(valuesIfSure(name, value, urlDecoded(value)))}`;
  });
  return parameters.join('&');
}

const inUrl = (url: string, hide: Hide): string =>
  url
    .replace(/(:\/\/[^\s/?#@:]*:)([^\s/?#@]+)@/, (_, user: string, password: string) => `${user}${hide([password])}@`)
    .replace(/([?#])([^#\s"]*)/g, (_, mark: string, parameters: string) => mark + inParameters(parameters, hide));

function jsonDecoded(inside: string): string {
  try {
    return JSON.parse(`"${inside}"`) as string;
  } catch {
    return inside;
  }
}

/** Goes by tokens, since the text may be cut short. All the strings in a secret's array or object are hidden. */
function inJson(text: string, hide: Hide): string {
  let [key, depth, secretDepth] = ['', 0, Number.POSITIVE_INFINITY];
  const tokens = /"([^"\\]*(?:\\.[^"\\]*)*)(?:"(\s*:)?|\\?$)|-?\d[\d.eE+-]*|[[\]{},]/gs;
  return text.replace(tokens, (token, inside?: string, colon?: string) => {
    const name = key;
    key = colon ? jsonDecoded(inside ?? '') : '';
    if (token === '{' || token === '[') {
      if (hasSecretWord.test(name)) secretDepth = Math.min(secretDepth, depth + 1);
      depth++;
    } else if (token === '}' || token === ']') {
      if (--depth < secretDepth) secretDepth = Number.POSITIVE_INFINITY;
    } else if (inside === undefined) {
      if (token !== ',' && endsInSecretWord.test(name)) return `"${hide([token])}"`;
    } else if (!colon && inside !== '' && (hasSecretWord.test(name) || depth >= secretDepth)) {
      return `"${hide(valuesIfSure(name, inside, jsonDecoded(inside)))}"`;
    }
    return token;
  });
}

const inMultipart = (text: string, hide: Hide): string =>
  text.replace(
    /(^content-disposition:[^\r\n]{0,200}?\bname="([^"\r\n]*)"[^\r\n]*\r\n(?:[^\r\n]+\r\n){0,4}\r\n)(.*?)(?=\r\n--|(?![\s\S]))/gims,
    (part, head: string, name: string, value: string) =>
      hasSecretWord.test(name) && value !== '' ? head + hide(valuesIfSure(name, value)) : part,
  );

const inXml = (text: string, hide: Hide): string =>
  text.replace(/(<([\w:-]{1,80})(?: [^<>]{0,200})?>)([^<]+)/g, (element, tag: string, name: string, value: string) =>
    hasSecretWord.test(name) && value.trim() !== '' ? tag + hide(valuesIfSure(name, value)) : element,
  );

/** The text says what it is, since clients often send the wrong Content-Type. */
function inBody(text: string, hide: Hide): string {
  if (/^\s*(?:data: ?)?[[{]/.test(text)) return inJson(text, hide);
  if (/^\s*--/.test(text)) return inMultipart(text, hide);
  if (/^\s*</.test(text)) return inXml(text, hide);
  return /^[^\s=]+=/.test(text) ? inParameters(text, hide) : text;
}

function inCookie(cookie: string, hide: Hide): string {
  const [, name = '', quoted] = /^([^=]*)=(.+)$/s.exec(cookie) ?? [];
  if (quoted === undefined) return cookie;
  const value = quoted.replace(/^"(.*)"$/, '$1');
  const isSure = hasSecretWord.test(name) || value.length >= leastCookieLength;
  return `${name}=${hide(isSure ? [value, urlDecoded(value)] : [])}`;
}

function inAuthorization(value: string, hide: Hide): string {
  const [, scheme = '', secret = value] = /^([A-Za-z][\w-]{0,19} +)(\S.*)$/.exec(value) ?? [];
  const login = /^basic /i.test(scheme) ? Buffer.from(secret, 'base64').toString() : '';
  return scheme + hide([secret, login.slice(login.indexOf(':') + 1)]);
}

export const isCredentialHeader = (name: string): boolean => /^cookie$/i.test(name) || hasSecretWord.test(name);

function inHeader(name: string, value: string, hide: Hide): string {
  if (/^cookie$/i.test(name)) return value.replace(/[^;]+/g, (cookie) => inCookie(cookie, hide));
  if (/^set-cookie$/i.test(name)) return value.replace(/^[^;]+/, (cookie) => inCookie(cookie, hide));
  if (/authorization$/i.test(name)) return inAuthorization(value, hide);
  if (/^access-control-/i.test(name) || !hasSecretWord.test(name)) return inUrl(value, hide);
  return hide(valuesIfSure(name, value));
}

/** The parts of a request or a response that may hold credentials. */
export interface HttpMessage {
  url?: string;
  headers?: HttpHeaders;
  text?: string;
  /** Values that are known to be credentials already. */
  known?: string[];
}

/** The credentials of some messages. Each method hides those, and whatever else is named like one. */
export class Credentials {
  /** The longest comes first. */
  readonly values: string[];

  constructor(...messages: HttpMessage[]) {
    const found = new Set<string>();
    const collect: Hide = (values) => {
      for (const value of values) if (value.length >= leastSecretLength && found.size < maxValues) found.add(value);
      return mask;
    };
    for (const { url = '', headers = {}, known = [] } of messages) {
      collect(known);
      for (const [name, values] of Object.entries(headers)) for (const value of values) inHeader(name, value, collect);
      inUrl(url, collect);
    }
    for (const { text = '' } of messages) inBody(text, collect);
    this.values = [...found].sort((a, b) => b.length - a.length);
  }

  inText(text: string): string {
    let parts = text.split(mask);
    for (const value of this.values) parts = parts.flatMap((part) => part.split(value));
    return parts.join(mask);
  }

  inUrl(url: string): string {
    return this.inText(inUrl(url, () => mask));
  }

  inBody(text: string): string {
    return this.inText(inBody(text, () => mask));
  }

  inHeaders(headers: HttpHeaders = {}): HttpHeaders {
    const masked = Object.entries(headers).map(([name, values]) => [
      name,
      values.map((value) => this.inText(inHeader(name, value, () => mask))),
    ]);
    return Object.fromEntries(masked);
  }
}
