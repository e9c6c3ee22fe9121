// Which names of headers, cookies, parameters and fields stand for a credential.

const secretWords =
  '(?:passw(?:or)?d|passphrase|passcode|pwd|secret|token|credential|authorization|authentication|session|sess_?id|' +
  'signature|csrf|xsrf|jwt|(?:api|auth|private|access|signing|encryption)[_-]?key|' +
  '(?<![a-z])(?:pass|o?auth|t?otp|sig|sid)(?![a-z]))';
const anywhere = new RegExp(secretWords, 'i');
const atEnd = new RegExp(`${secretWords}(?:[_-]?id|s)?\\]?$`, 'i');
const alone = new RegExp(`^${secretWords}$`, 'i');

/** `userPass` has the word Pass, and `bypass` does not. */
const inWords = (name: string): string => name.replace(/([a-z\d])([A-Z])/g, '$1_$2');

export const mayNameSecret = (name: string): boolean => anywhere.test(inWords(name));

/** `access_token` is surely a secret, and `token_type` is not. */
export const namesSecret = (name: string): boolean => atEnd.test(inWords(name));

export const isSecretWord = (text: string): boolean => alone.test(text);

export const isCredentialHeader = (name: string): boolean => /^cookie$/i.test(name) || mayNameSecret(name);
