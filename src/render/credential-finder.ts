// Finds the credentials in the parts of an HTTP message by their names. The text may have been cut short, so nothing here parses it whole.
import { mayNameSecret, namesSecret } from './credential-names.ts';

export const mask = '<secret>';

/** A shorter cookie with an ordinary name, such as `theme`, may be an ordinary word. */
const leastCookieLength = 16;
/** A URL or JSON inside a value is searched too, down to this depth. */
const maxNesting = 3;

function urlDecoded(text: string): string {
  try {
    return decodeURIComponent(text.replaceAll('+', ' '));
  } catch {
    return text;
  }
}

function jsonDecoded(inside: string): string {
  try {
    return JSON.parse(`"${inside}"`) as string;
  } catch {
    return inside;
  }
}

const urlEncoded = (text: string): string => text.replace(/[%&#+\s]/g, encodeURIComponent);
const jsonEncoded = (text: string): string => JSON.stringify(text).slice(1, -1);

/** Each method returns its text with the credentials masked. */
export class CredentialFinder {
  /** `onSecret` gets the forms in which a value that is surely a credential may turn up elsewhere. */
  constructor(
    private readonly onSecret: (forms: string[]) => void = () => {},
    private readonly nesting = 0,
  ) {}

  inUrl(url: string): string {
    return url
      .replace(
        /(:\/\/(?:[^\s/?#@:]*:)?)([^\s/?#@]+)@/g,
        (_, user: string, secret: string) => `${user}${this.hide(secret)}@`,
      )
      .replace(/([?#])((?:<secret>|[^#\s"<>])*)/g, (_, mark: string, query: string) => mark + this.inParameters(query));
  }

  inHeader(name: string, value: string): string {
    if (/^cookie$/i.test(name)) return value.replace(/[^;]+/g, (cookie) => this.inCookie(cookie));
    if (/^set-cookie$/i.test(name)) return value.replace(/^[^;]+/, (cookie) => this.inCookie(cookie));
    if (/authorization$/i.test(name)) return this.inAuthorization(value);
    if (/^access-control-/i.test(name) || !mayNameSecret(name)) return this.inValue(value);
    return this.hideNamed(name, value);
  }

  /** The text says what it is, since clients often send the wrong Content-Type. */
  inBody(text: string): string {
    if (/^\s*(?:[[{]|(?:data|event|id|retry|):)/.test(text)) return this.inJson(text); // or server-sent events
    if (/^\s*--/.test(text)) return this.inMultipart(text);
    if (/^\s*</.test(text)) return this.inMarkup(text);
    return /^[^\s=?]+=/.test(text) ? this.inParameters(text) : this.inUrl(text);
  }

  private hide(...forms: string[]): string {
    this.onSecret(forms);
    return mask;
  }

  /** A value such as that of `token_type` is hidden where it stands, but is too common to hide elsewhere. */
  private hideNamed(name: string, ...forms: string[]): string {
    return namesSecret(name) ? this.hide(...forms) : mask;
  }

  /** Searches a value that has an ordinary name. */
  private inValue(text: string): string {
    if (this.nesting >= maxNesting) return text;
    const inner = new CredentialFinder(this.onSecret, this.nesting + 1);
    return /^\s*[[{]/.test(text) ? inner.inJson(text) : inner.inUrl(text);
  }

  /** A value with nothing to hide keeps its own spelling. */
  private inEncoded(text: string, decode: (text: string) => string, encode: (text: string) => string): string {
    const decoded = decode(text);
    const masked = this.inValue(decoded);
    return masked === decoded ? text : encode(masked);
  }

  private inParameters(text: string): string {
    const parameters = text.split('&').map((parameter) => {
      const [, encodedName = '', value] = /^([^=]*)=(.+)$/s.exec(parameter) ?? [];
      if (value === undefined) return parameter;
      const name = urlDecoded(encodedName).replace(/^key$/, 'api_key');
      const masked = mayNameSecret(name)
        ? this.hideNamed(name, value, urlDecoded(value))
        : this.inEncoded(value, urlDecoded, urlEncoded);
      return `${encodedName}=${masked}`;
    });
    return parameters.join('&');
  }

  /** All the strings in a secret's array or object are hidden. */
  private inJson(text: string): string {
    let [key, depth, secretDepth] = ['', 0, Number.POSITIVE_INFINITY];
    const tokens = /"([^"\\]*(?:\\.[^"\\]*)*)(?:"(\s*:)?|\\?$)|-?\d[\d.eE+-]*|[[\]{},]/gs;
    return text.replace(tokens, (token, inside?: string, colon?: string) => {
      const name = key;
      key = colon ? jsonDecoded(inside ?? '') : '';
      if (token === '{' || token === '[') {
        if (mayNameSecret(name)) secretDepth = Math.min(secretDepth, depth + 1);
        depth++;
      } else if (token === '}' || token === ']') {
        if (--depth < secretDepth) secretDepth = Number.POSITIVE_INFINITY;
      } else if (inside === undefined) {
        if (token !== ',' && namesSecret(name)) return `"${this.hide(token)}"`;
      } else if (!colon && inside !== '') {
        if (mayNameSecret(name) || depth >= secretDepth)
          return `"${this.hideNamed(name, inside, jsonDecoded(inside))}"`;
        return `"${this.inEncoded(inside, jsonDecoded, jsonEncoded)}${token.slice(1 + inside.length)}`;
      }
      return token;
    });
  }

  private inMultipart(text: string): string {
    return text.replace(
      /(^content-disposition:[^\r\n]{0,200}?\bname="([^"\r\n]*)"[^\r\n]*\r\n(?:[^\r\n]+\r\n){0,4}\r\n)(.*?)(?=\r\n--|(?![\s\S]))/gims,
      (_, head: string, name: string, value: string) =>
        head + (mayNameSecret(name) && value !== '' ? this.hideNamed(name, value) : this.inValue(value)),
    );
  }

  /** XML and HTML. */
  private inMarkup(text: string): string {
    const elements = /<([\w:-]{1,80})(\s[^<>]{0,2000})?>(<!\[CDATA\[)?((?<=\[).{0,2000}?(?=\]\]>|$)|[^<]*)/gs;
    return text.replace(elements, (_, name: string, attributes: string = '', opening: string = '', content: string) => {
      const isSecret = mayNameSecret(name) && content.trim() !== '';
      return `<${name}${this.inAttributes(attributes)}>${opening}${isSecret ? this.hideNamed(name, content) : content}`;
    });
  }

  /** The value of an `<input>`, or the content of a `<meta>`, has its name in another attribute. */
  private inAttributes(text: string): string {
    const [, elementName = ''] = /\sname=["']?([^\s"']*)/i.exec(text) ?? [];
    return text.replace(
      /(\s([\w:-]+)=(["']))(.*?)\3/gs,
      (_, head: string, own: string, quote: string, value: string) => {
        const name = /^(value|content)$/i.test(own) ? elementName : own;
        return head + (mayNameSecret(name) && value !== '' ? this.hideNamed(name, value) : this.inValue(value)) + quote;
      },
    );
  }

  private inCookie(cookie: string): string {
    const [, name = '', quoted] = /^([^=]*)=(.+)$/s.exec(cookie) ?? [];
    if (quoted === undefined) return cookie;
    const value = quoted.replace(/^"(.*)"$/, '$1');
    const isSure = mayNameSecret(name) || value.length >= leastCookieLength;
    return `${name}=${isSure ? this.hide(value, urlDecoded(value)) : mask}`;
  }

  private inAuthorization(value: string): string {
    const [, scheme = '', secret = value] = /^([A-Za-z][\w-]{0,19} +)(\S.*)$/.exec(value) ?? [];
    const login = /^basic /i.test(scheme) ? Buffer.from(secret, 'base64').toString() : '';
    return scheme + this.hide(secret, login.slice(login.indexOf(':') + 1));
  }
}
