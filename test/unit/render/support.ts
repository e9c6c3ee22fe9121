// Builds the value trees that the host sends.
import { plainStyle } from '../../../src/render/style.ts';

export const page = (width = 80) => ({ style: plainStyle, width });

export const int = (n, rest = {}) => ({ kind: 'number', type: 'int', text: String(n), ...rest });
export const string = (text, rest = {}) => ({ kind: 'string', type: 'string', text, ...rest });
export const nil = (type, rest = {}) => ({ kind: 'nil', type, ...rest });
export const list = (type, values, rest = {}) => ({
  kind: 'list',
  type,
  items: values.map((value) => ({ value })),
  ...rest,
});
export const map = (type, entries) => ({
  kind: 'map',
  type,
  items: Object.entries(entries).map(([key, value]) => ({ key: string(key), value })),
});
export const struct = (type, fields, rest = {}) => ({
  kind: 'struct',
  type,
  items: Object.entries(fields).map(([name, value]) => ({ name, value })),
  ...rest,
});

export const user = (id, name) => struct('User', { ID: int(id), Name: string(name) });
export const users = list('[]User', [user(1, 'Ada'), user(20, 'Grace')]);
